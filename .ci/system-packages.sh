# Sourced by .ci/run.

# need_packages command[:package]...
# Makes sure that each command is on the PATH, or at the path given. Name its apt package after a colon if the two
# differ. What is missing is installed only when CI is set; on anyone's own machine it is listed, and the
# function fails.
need_packages() {
  local need missing=()
  for need in "$@"; do
    command -v "${need%%:*}" >/dev/null || missing+=("${need#*:}")
  done
  if ((${#missing[@]} == 0)); then return 0; fi
  if [[ -z "${CI:-}" ]]; then
    echo "Missing system packages: ${missing[*]}. Install them, or set CI=1 to have apt-get do it." >&2
    return 1
  fi
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  if ((EUID != 0)); then as_root=(sudo "${as_root[@]}"); fi
  "${as_root[@]}" apt-get update
  "${as_root[@]}" apt-get install --yes --no-install-recommends "${missing[@]}"
}
