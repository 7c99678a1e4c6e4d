# Writes sftp-server, scp and rsync as a tar stream, for the folder $0 of any other image.
# They take their own loader and libraries along, as that image's may be older.
cd "$(mktemp -d)"
mkdir bin lib
cp /usr/lib/openssh/sftp-server /usr/bin/scp /usr/bin/rsync bin/
cp $(ldd bin/* | grep -o '/[^ ]* (0x' | cut -d' ' -f1 | sort -u) lib/
# Before version 2.34, glibc reads /etc/passwd through this library.
find /lib/ -name libnss_files.so.2 -exec cp {} lib/ ';'
cat >run <<END
#!/bin/sh
exec $0/$(echo lib/ld*.so*) --library-path $0/lib "$0/bin/\${0##*/}" "\$@"
END
chmod -R 755 .
tar -c bin/* lib/* run | gzip -1
