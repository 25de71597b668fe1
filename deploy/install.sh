#!/bin/sh
# Install or upgrade Stallverk as a systemd service. It starts and restarts nothing.
#
#   sudo deploy/install.sh [PACKAGE]
#
# PACKAGE is a wheel, a checkout, or a folder from `make wheels`, which needs no network. The default is
# the checkout or the folder of wheels that holds this script.
# PYTHON names the interpreter. With DESTDIR, files go under that folder and the system is left alone.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
has_wheels() { [ ! -e "$1/pyproject.toml" ] && ls "$1"/stallverk-*.whl >/dev/null 2>&1; }
if has_wheels "$here"; then package=${1:-$here}; else package=${1:-$here/..}; fi
root=${DESTDIR:-}
python=${PYTHON:-/usr/bin/python3}
home=$root/opt/stallverk
etc=$root/etc/stallverk

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it as root"
[ -e "$package" ] || fail "there is no wheel, checkout or folder of wheels at $package"
"$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail "$python is not Python 3.11 or later with venv; on Debian: apt install python3-venv"
if [ -z "$root" ]; then
    case $(readlink -f "$(command -v "$python")") in
    /home/* | /root/*) fail "the service cannot see $python, which is in a home folder" ;;
    esac
fi

# Each release has an environment of its own, so a running station keeps its files, and a failed
# upgrade changes nothing.
umask 022
mkdir -p "$home"
release=$(mktemp -d "$home/$(date -u +%Y%m%dT%H%M%SZ).XXXX")
trap 'rm -rf "$release"' EXIT
chmod 755 "$release"
"$python" -m venv "$release"
package=$(readlink -f "$package")
if has_wheels "$package"; then set -- --no-index --find-links "$package" stallverk; else set -- "$package"; fi
"$release/bin/pip" install --quiet --disable-pip-version-check --constraint "$here/constraints.txt" "$@"
"$release/bin/stallverk" --version
trap - EXIT
ln -sfn "$(basename "$release")" "$home/current"

mkdir -p "$etc" "$root/usr/local/bin" "$root/etc/systemd/system"
ln -sfn /opt/stallverk/current/bin/stallverk "$root/usr/local/bin/stallverk"
install -m 644 "$here/stallverk.service" "$root/etc/systemd/system/"
[ -e "$etc/site.yaml" ] || install -m 644 "$here/site.yaml" "$etc/"

if [ -z "$root" ]; then
    id stallverk >/dev/null 2>&1 ||
        useradd --system --user-group --home-dir /var/lib/stallverk --shell /usr/sbin/nologin stallverk
    install -d -o stallverk -g stallverk -m 750 /var/lib/stallverk
    [ ! -d /run/systemd/system ] || systemctl daemon-reload
fi

cat <<TEXT
Installed. Edit /etc/stallverk/site.yaml, and then:
    stallverk check --site /etc/stallverk/site.yaml
    systemctl enable --now stallverk      # after an upgrade: systemctl restart stallverk
TEXT
