import sys

from polsoil.cli import main

sys.exit(main())
