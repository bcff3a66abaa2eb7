#!/bin/sh
# Makes each secret that is missing. A file appears whole or not at all, so a rerun mends a crash.
set -eu
umask 077

random_secret() {
  [ -e "$1" ] && return
  openssl rand -hex 24 >"$1.draft"
  mv "$1.draft" "$1"
}

random_secret /secrets/admin/password
random_secret /secrets/cluster/key

# etcd's members and clients all show this certificate, and trust no other.
cd /secrets/etcd
if [ ! -e tls.crt ]; then
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 3650 \
    -subj /CN=docshard-etcd -addext subjectAltName=DNS:etcd-0,DNS:etcd-1,DNS:etcd-2 \
    -keyout tls.key -out tls.draft
  mv tls.draft tls.crt
fi
