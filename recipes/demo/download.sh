#!/usr/bin/env bash
# download.sh DIR: unpack Asterisk's English core sounds and their transcripts into DIR, unless it exists.
set -euo pipefail

target=${1:?usage: download.sh DIR}
url=https://downloads.asterisk.org/pub/telephony/sounds/releases/asterisk-core-sounds-en-wav-1.6.1.tar.gz
if [[ -d $target ]]; then
  echo "$target is already there" >&2
  exit 0
fi
mkdir -p "$(dirname "$target")"
scratch=$(cd "$(mktemp -d "$target.XXXXXX")" && pwd)
trap 'rm -rf "$scratch"' EXIT

# Private package lists need no root and no earlier `apt-get update`. Debian's container images hook a
# clean-up of the system's cache onto updates, which is not ours to run.
from_apt() (
  command -v apt-get >/dev/null && cd "$scratch" && mkdir -p lists/partial cache/archives/partial || return
  printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success >apt.conf
  options=(-qq -c apt.conf -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache"
    -o Debug::NoLocking=1 -o Acquire::Languages=none -o "APT::Sandbox::User=$(id -un)")
  # One unreachable source fails the update without keeping the others from serving.
  apt-get "${options[@]}" update || true
  apt-get "${options[@]}" download asterisk-core-sounds-en-wav asterisk-core-sounds-en || return
  for package in ./*.deb; do dpkg-deb -x "$package" sounds || return; done
)

from_asterisk() {
  local archive=$scratch/sounds.tar.gz
  echo "apt cannot supply the corpus; trying $url" >&2
  if command -v curl >/dev/null; then
    curl --fail --location --silent --show-error --output "$archive" "$url" || return
  else
    wget --quiet --output-document "$archive" "$url" || return
  fi
  rm -rf "$scratch/sounds" && mkdir "$scratch/sounds" && tar -xzf "$archive" -C "$scratch/sounds"
}

if ! { from_apt >&2 || from_asterisk; }; then
  echo "could not get the corpus: unpack $url somewhere and name that folder with --corpus" >&2
  exit 1
fi
mv "$scratch/sounds" "$target"
echo "unpacked into $target" >&2
