# SPDX-License-Identifier: GPL-2.0
"""Chromium, with a page that is served on the loopback."""

import json
import queue
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from support import DEVICE, FFMPEG, ClientTest

PAGE = Path(__file__).with_name("page.html")
LEFT, RIGHT = (200, 40, 90), (30, 180, 60)


def serve(reports):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(PAGE.read_bytes())

        def do_POST(self):
            reports.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


class Chromium(ClientTest):
    SETTINGS = {"profile": "webcam", "output": "player", "label": "Test Camera"}

    def assert_colours(self, got, expected):
        for value, wanted in zip(sum(got, []), sum(expected, ()), strict=True):
            self.assertAlmostEqual(value, wanted, delta=6, msg=got)

    def open_page(self, colours=(LEFT, RIGHT)):
        """Plays a clip, checks that the page sees it, and returns the page's later reports."""
        (self.dir / "card.ppm").write_bytes(b"P6 32 18 255\n" + bytes(LEFT * 16 + RIGHT * 16) * 18)
        filters = "scale=640:360:flags=neighbor,format=yuv420p,loop=-1:1,fps=1,realtime"
        self.play(f"{FFMPEG} -v error -i card.ppm -vf {filters} -f v4l2 {self.output}")

        # Chromium learns of an unplug from udev. It takes no notice of what poll() says.
        self.sh("/usr/lib/systemd/systemd-udevd --daemon >/dev/null 2>&1")

        reports = queue.Queue()
        server = self.enterContext(serve(reports))
        # The flag for the prompt does not cover moving the camera.
        allowed = {f"http://127.0.0.1:{server.server_port},*": {"setting": 1}}
        exceptions = {"camera_pan_tilt_zoom": allowed, "media_stream_camera": allowed}
        preferences = self.dir / "profile/Default/Preferences"
        preferences.parent.mkdir(parents=True)
        preferences.write_text(
            json.dumps({"profile": {"content_settings": {"exceptions": exceptions}}})
        )
        self.start(
            "chromium --headless --no-sandbox --disable-gpu --use-fake-ui-for-media-stream "
            "--disable-background-networking --log-level=3 --user-data-dir=profile "
            # Its processes may take longer to start under emulation than it allows them.
            "--ipc-connection-timeout=600 "
            f"http://127.0.0.1:{server.server_port}/"
        )
        self.addCleanup(self.sh, "pkill -9 chromium")
        first = reports.get(timeout=400)
        self.assertEqual(first.get("cameras"), ["Test Camera"], first)
        self.assertEqual(first["size"], [1280, 720])
        self.assert_colours(first["colours"], colours)
        return reports

    def test_a_page_sees_mjpeg(self):
        self.plug(profile="uvc", modes="MJPG 1280x720 5")
        # It takes any camera's JPEG to be in the limited range.
        self.open_page([tuple((it - 16) * 255 / 219 for it in side) for side in (LEFT, RIGHT)])
        self.assertIn("'MJPG'", self.ctl("--get-fmt-video"))

    def test_a_page_sees_a_clip_and_the_unplug(self):
        reports = self.open_page()

        # The page has zoomed in, and panned to the right.
        second = reports.get(timeout=200)
        self.assertNotIn("error", second, second)
        self.assert_colours(second["colours"], (RIGHT, RIGHT))
        self.assertIn("Left 960, Top 270, Width 960, Height 540", self.ctl("--get-crop"))

        (DEVICE / "live").write_text("0")
        self.assertEqual(reports.get(timeout=60), {"state": "ended"})
