"""Turn pip's report of an installation, on standard input, into a file of pinned versions."""

import json
import sys

found = {
    each["metadata"]["name"].lower(): each["metadata"]["version"] for each in json.load(sys.stdin)["install"]
}
print("# The versions that CI tests and deploy/install.sh installs. `make pins` writes this file anew.")
print(*(f"{name}=={version}" for name, version in sorted(found.items()) if name != "stallverk"), sep="\n")
