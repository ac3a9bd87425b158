"""Statistics on arrays and tables. Nothing here touches a file of the user."""
