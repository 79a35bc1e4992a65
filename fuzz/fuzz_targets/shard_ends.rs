//! Any bytes as a shard: its label, its certificate, its trailer, and the reading that follows.

#![no_main]

use crc_fast::CrcAlgorithm::Crc64Nvme;
use hashtag_plus::{
    object::__tool::{CHECKSUM_LEN, Contents, Geometry, Label, PROBE_LEN, certificate},
    unseal,
};

/// Where a label has its length.
const LEN_AT: usize = 10;
/// A trailer is a label and this much more, which ends with the label's length and a checksum.
const ENDING_LEN: usize = 50;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(bytes);
    // No mutation would get past a checksum.
    let mut sealed = bytes.to_vec();
    seal_label(&mut sealed);
    seal_trailer(&mut sealed);
    read(&sealed);
    if let Some(shards) = with_siblings(&sealed) {
        let held: usize = shards.iter().map(Vec::len).sum();
        assert!(unseal(&shards).map_or(true, |payload| payload.len() <= held));
    }
});

/// The same bytes under the label and trailer of each of k nodes, which gets them past the opening.
fn with_siblings(bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    let Label { split, .. } = Label::from_start(bytes).ok()?;
    let sibling = |node| {
        let mut shard = [&split.label(node), &bytes[split.label_len()..]].concat();
        if let Some((label, contents)) = Label::from_end(bytes) {
            shard.truncate(bytes.len() - label.split.trailer_len());
            shard.extend(label.split.trailer(node, contents));
        }
        shard
    };
    Some((0..split.shape.k).map(sibling).collect())
}

fn read(bytes: &[u8]) {
    let probe = bytes.len().min(PROBE_LEN as usize);
    let (first, last) = (Label::from_start(bytes), Label::from_end(bytes));
    assert_eq!(Label::from_end(&bytes[bytes.len() - probe..]), last);
    if let Ok(label @ Label { split, node }) = &first {
        assert_eq!(Label::from_start(&bytes[..probe]).as_ref(), Ok(label));
        assert!(bytes.starts_with(&split.label(*node)));
        if let Some(stored) = bytes[split.label_len()..].get(..split.certificate_len) {
            let mut sealed = stored[..stored.len().saturating_sub(CHECKSUM_LEN)].to_vec();
            certificate::seal(split.id, &mut sealed);
            let text = certificate::unseal(split.id, &sealed).and_then(certificate::inflate);
            assert!(text.is_none_or(|text| text.len() <= certificate::MAX_TEXT_LEN));
        }
    }
    if let Some((label, contents)) = &last {
        assert!(bytes.ends_with(&label.split.trailer(label.node, *contents)));
        lay_out(label, *contents);
    }
    for sighting in Label::within(bytes) {
        if let Some((contents, end)) = sighting.trailer {
            let Label { split, node } = &sighting.label;
            assert!(bytes[..end as usize].ends_with(&split.trailer(*node, contents)));
            lay_out(&sighting.label, contents);
        }
    }
}

/// The offsets that a reader works out. An overflow panics in this build.
fn lay_out(label: &Label, contents: Contents) {
    let geometry = Geometry::new(&label.split, contents.len);
    assert!(geometry.trailer_at() < geometry.shard_len());
    if let Some(last) = geometry.stripes().checked_sub(1) {
        let before = last * label.split.stripe_data_len() as u64;
        assert_eq!(before + geometry.data_len(last) as u64, contents.len);
        assert!(geometry.block(0).end <= geometry.trailer_at());
    }
}

fn number_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

fn seal(bytes: &mut [u8]) -> Option<()> {
    let (body, checksum) = bytes.split_last_chunk_mut()?;
    *checksum = crc_fast::checksum(Crc64Nvme, body).to_le_bytes();
    Some(())
}

fn seal_label(bytes: &mut [u8]) -> Option<()> {
    let len = number_at(bytes, LEN_AT)?;
    seal(bytes.get_mut(..len)?)
}

fn seal_trailer(bytes: &mut [u8]) -> Option<()> {
    let label_len = number_at(bytes, bytes.len().checked_sub(CHECKSUM_LEN + 2)?)?;
    let start = bytes.len().checked_sub(label_len + ENDING_LEN)?;
    seal_label(&mut bytes[start..]);
    seal(&mut bytes[start..])
}
