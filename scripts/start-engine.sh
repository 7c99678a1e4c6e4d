#!/usr/bin/env bash
# Starts a private Docker engine in DIR that leaves the machine's firewall and forwarding alone.
# Usage: start-engine.sh DIR
set -euo pipefail
dir=$1
mkdir -p "$dir"

# Two callers at once must not clear each other's files.
exec 9>"$dir/lock"
flock 9

if [ -f "$dir/pid" ] && grep -qsF -- "$dir/data" "/proc/$(cat "$dir/pid")/cmdline"; then
  exit 0
fi

# An engine that was killed leaves these behind, and a new one trips over them.
rm -f "$dir/pid" "$dir/docker.sock" "$dir"/exec/containerd/containerd{.pid,.sock,.sock.ttrpc,-debug.sock}
findmnt --raw --noheadings --output TARGET | { grep -F -- "$dir/" || true; } | sort --reverse |
  while read -r mountpoint; do umount --lazy "$mountpoint" || true; done

PATH=$PATH:/usr/sbin:/sbin setsid --fork dockerd \
  --data-root "$dir/data" --exec-root "$dir/exec" --pidfile "$dir/pid" --host "unix://$dir/docker.sock" \
  --bridge=none --iptables=false --ip6tables=false --ip-forward=false --ip-masq=false \
  </dev/null >"$dir/log" 2>&1 9>&-

for _ in $(seq 100); do
  [ -f "$dir/pid" ] && exit 0
  sleep 0.1
done
tail -n 5 "$dir/log" >&2
exit 1
