# Sourced by .ci/run. What is missing is installed only when CI is set; on anyone's own machine it is listed, and the
# run ends.

# need_packages command[:package]...
# Makes sure that each command is on the PATH, or at the path given. Name its apt package after a colon if the two
# differ.
need_packages() {
  local need missing=()
  for need in "$@"; do
    command -v "${need%%:*}" >/dev/null || missing+=("${need#*:}")
  done
  if ((${#missing[@]} == 0)); then return 0; fi
  prepare_to_install "${missing[@]}"
  as_root apt-get install --yes --no-install-recommends "${missing[@]}"
}

# Debian 12 has promtool only in the package of the Prometheus server, and installing that would start the server.
# So the one program is taken out of the package.
need_promtool() {
  if command -v promtool >/dev/null; then return 0; fi
  prepare_to_install "promtool (on Debian 12, part of prometheus)"
  local folder package=prometheus
  if [[ -n "$(apt-cache search --names-only '^promtool$')" ]]; then package=promtool; fi
  folder=$(mktemp -d)
  (cd "$folder" && apt-get download "$package" && dpkg-deb --extract ./*.deb .)
  as_root install "$folder/usr/bin/promtool" /usr/local/bin/promtool
  rm -r "$folder"
}

prepare_to_install() {
  if [[ -z "${CI:-}" ]]; then
    echo "Missing system packages: $*. Install them, or set CI=1 to have apt-get do it." >&2
    exit 1
  fi
  as_root apt-get update
}

as_root() {
  local command=(env DEBIAN_FRONTEND=noninteractive "$@")
  if ((EUID != 0)); then command=(sudo "${command[@]}"); fi
  "${command[@]}"
}
