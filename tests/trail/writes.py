"""A hook before every system call that changes the disk."""

import os
from contextlib import ExitStack, contextmanager
from unittest import mock

CALLS = ("open", "write", "fsync", "replace", "mkdir", "unlink", "rmdir")
SHORT_WRITE = 2048


@contextmanager
def before_each_write(hook):
    """Call `hook(number)`, counting from 0. Writes come in pieces, so a fault can fall inside a file."""
    calls = []

    def wrap(name):
        real = getattr(os, name)

        def call(*arguments, **options):
            calls.append(name)
            hook(len(calls) - 1)
            if name == "write":
                return real(arguments[0], arguments[1][:SHORT_WRITE])
            return real(*arguments, **options)

        return call

    with ExitStack() as stack:
        for name in CALLS:
            stack.enter_context(mock.patch.object(os, name, wrap(name)))
        yield calls
