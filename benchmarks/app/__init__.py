"""How quickly the page of `gcops app` answers, and a trial of it on real folders."""
