// SPDX-License-Identifier: GPL-2.0

#[test]
fn a_frame_has_the_size_of_pal() {
    use std::io::Read;

    let mut camera = std::fs::File::open("/dev/video0").unwrap();
    assert_eq!(camera.read(&mut vec![0; 1 << 20]).unwrap(), 720 * 576 * 2);
}
