// SPDX-License-Identifier: GPL-2.0

const assert = require("node:assert");
const fs = require("node:fs");

require("node:test")("a frame has the size of PAL", () => {
  const camera = fs.openSync("/dev/video0");
  assert.equal(fs.readSync(camera, Buffer.alloc(1 << 20)), 720 * 576 * 2);
});
