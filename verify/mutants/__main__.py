"""`python -m verify.mutants` tries the scorer's mutants on the certificate."""

import sys

from .catalogue import MUTANTS
from .trial import main

sys.exit(main(MUTANTS))
