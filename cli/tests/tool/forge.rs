//! The shard format written out again from its manual, to check shards and to forge them.

/// CRC-64/NVME, bit by bit.
pub fn crc(bytes: &[u8]) -> [u8; 8] {
    let step = |crc: u64, _| (crc >> 1) ^ ((crc & 1) * 0x9a6c_9329_ac4b_c9b5);
    (!bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u64::from(byte), step))).to_le_bytes()
}

pub fn label_len(shard: &[u8]) -> usize {
    u16::from_le_bytes([shard[10], shard[11]]).into()
}

/// Rewrites the checksum that some bytes end in.
fn seal(bytes: &mut [u8]) {
    let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
    *checksum = crc(body);
}

/// Changes the label at both ends, with checksums to match.
pub fn relabel(shard: &mut [u8], change: impl FnOnce(&mut [u8])) {
    let len = label_len(shard);
    change(&mut shard[..len - 8]);
    seal(&mut shard[..len]);
    let trailer_at = shard.len() - len - 50;
    shard.copy_within(..len, trailer_at);
    seal(&mut shard[trailer_at..]);
}

/// Changes the 8 bytes of the file's length and the 32 of its digest, with a checksum to match.
pub fn restate(shard: &mut [u8], change: impl FnOnce(&mut [u8])) {
    let (end, len) = (shard.len(), label_len(shard));
    change(&mut shard[end - 50..end - 10]);
    seal(&mut shard[end - 50 - len..]);
}

pub fn cell_checksum(shard: &[u8], position: usize, sub_chunk: &[u8]) -> [u8; 8] {
    crc(&[&shard[28..44], &shard[12..14], &(position as u64).to_le_bytes(), sub_chunk].concat())
}

#[test]
fn the_checksum_has_its_published_check_value() {
    assert_eq!(crc(b"123456789"), 0xae8b_1486_0a79_9888_u64.to_le_bytes());
}
