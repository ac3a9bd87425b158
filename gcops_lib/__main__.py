import sys

from gcops_lib.cli import main

sys.exit(main())
