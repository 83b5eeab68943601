"""Opening a page in headless Chromium, and asking it what went wrong with the layout."""

import contextlib
import functools
import html
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

# Runs in a copy of the page without its content policy, so that any request it would make is seen.
INSPECTION = """<script>
addEventListener("load", () => {
  const faults = performance.getEntriesByType("resource").map(entry => "request: " + entry.name);
  const page = document.body.getBoundingClientRect();
  for (const table of document.querySelectorAll("table"))
    if (table.getBoundingClientRect().right > page.right + 1 || table.scrollWidth > table.clientWidth + 1)
      faults.push("too wide: " + table.rows[0].innerText);
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].map(t => [t.textContent, t.getBoundingClientRect()]);
    labels.forEach(([text, a], i) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1 ||
          a.bottom > frame.bottom + 1) faults.push("clipped: " + text);
      for (const [other, b] of labels.slice(i + 1))
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
            Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
          faults.push("overlap: " + text + " / " + other);
    });
  }
  document.title = JSON.stringify(faults);
});
</script>"""

# The print style at the width of an A4 page inside its margins: the narrowest that a report must fit.
AS_PRINTED = "<style>body { width: 182mm !important; }</style>"

QUIET = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]


def layout_faults(page, folder):
    """Outside requests, clipped or overlapping labels and overflowing tables, at the printed size."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("chromium is not on the PATH")
    page = re.sub(r'<meta http-equiv="Content-Security-Policy"[^>]*>', "", page)
    copy = folder / "inspected.html"
    copy.write_text(page.replace("@media print", "@media all") + AS_PRINTED + INSPECTION, encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    options = [*QUIET, *as_root, f"--user-data-dir={folder / 'profile'}", "--window-size=1000,800"]
    with served(folder) as address:  # a browser lists a page's requests only if it came over HTTP
        command = [chromium, *options, "--dump-dom", f"{address}/{copy.name}"]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


@contextlib.contextmanager
def served(folder):
    handler = functools.partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
