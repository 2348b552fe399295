"""The wheel's `widelp` command. The program lies beside its libraries, in the package's folder."""

import os
import sys
from importlib.util import find_spec

package = find_spec("widelp")  # An import would load SciPy.
if package is None or package.origin is None:
    sys.exit("widelp: error: this Python lacks the package widelp")
os.execv(os.path.join(os.path.dirname(package.origin), "widelp"), sys.argv)
