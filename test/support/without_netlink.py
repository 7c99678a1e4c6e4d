#!/usr/bin/env python3
"""Runs the program in $PROGRAM with no netlink sockets, so that it never hears of a change in the machine's network."""

import ctypes
import errno
import os
import socket
import sys

# From seccomp.h.
ALLOW = 0x7FFF0000
FAIL_WITH = 0x00050000
EQUALS = 4


class Comparison(ctypes.Structure):
    _fields_ = (
        ("argument", ctypes.c_uint),
        ("operator", ctypes.c_int),
        ("value", ctypes.c_uint64),
        ("unused", ctypes.c_uint64),
    )


seccomp = ctypes.CDLL("libseccomp.so.2")
seccomp.seccomp_init.restype = ctypes.c_void_p
rules = ctypes.c_void_p(seccomp.seccomp_init(ALLOW))
call = seccomp.seccomp_syscall_resolve_name(b"socket")
is_netlink = ctypes.byref(Comparison(0, EQUALS, socket.AF_NETLINK))
failed = seccomp.seccomp_rule_add_array(rules, FAIL_WITH | errno.EAFNOSUPPORT, call, 1, is_netlink)
if failed or seccomp.seccomp_load(rules):
    sys.exit("The kernel refused the filter.")
os.execv(os.environ["PROGRAM"], [os.environ["PROGRAM"], *sys.argv[1:]])
