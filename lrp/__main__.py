import sys

from lrp.cli.parser import main

sys.exit(main())
