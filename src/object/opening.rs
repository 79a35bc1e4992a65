//! Finding out which object some sources hold, and which node each has. It does no I/O.

use std::{
    boxed::Box,
    collections::{BTreeMap, BTreeSet},
    format, mem,
    ops::Range,
    string::String,
    vec::Vec,
};

use itertools::Itertools;

use super::{
    Error,
    code::Code,
    ends::{Ending, find_ending},
    format::{
        CHECKSUM_LEN, Contents, Geometry, Label, NotALabel, PROBE_LEN, Split, sub_chunk_checksum,
    },
    reading::Reading,
    request::{Part, Request, Requests},
    shard::Shard,
};

/// What the two ends of a source say. Its start is read only if its end leaves a doubt.
#[derive(Default)]
struct Ends {
    start: Option<Result<Label, NotALabel>>,
    end: Option<(Label, Contents)>,
}

impl Ends {
    fn label(&self) -> Option<&Label> {
        match &self.start {
            Some(Ok(label)) => Some(label),
            Some(Err(NotALabel::Version { sealed: true, .. })) => None,
            _ => self.end.as_ref().map(|end| &end.0),
        }
    }

    /// What the trailer says, if it is this shard's.
    fn contents(&self) -> Option<Contents> {
        self.end.as_ref().filter(|end| Some(&end.0) == self.label()).map(|end| end.1)
    }
}

/// The object that was chosen, as far as it is known.
struct Chosen {
    split: Split,
    ending: Option<Ending>,
    code: Option<Code>,
    /// The sources whose copy of the certificate has not been tried, the last first.
    untried: Vec<usize>,
    /// The sources with no label at all, until their cells have been asked for.
    strays: Vec<usize>,
}

pub(super) enum Progress {
    Fetch(Request),
    Wait,
    Open(Box<Reading>),
}

pub(super) struct Opening {
    shards: Vec<Shard>,
    ends: Vec<Ends>,
    requests: Requests,
    chosen: Option<Chosen>,
}

impl Opening {
    /// `None` is the length of a source that cannot be reached.
    pub(super) fn new(lens: impl Iterator<Item = Option<u64>>) -> Opening {
        let shard = |len: Option<u64>| Shard {
            len: len.unwrap_or(0),
            has_failed: len.is_none(),
            ..Shard::default()
        };
        let (shards, mut requests) = (lens.map(shard).collect_vec(), Requests::default());
        for (source, Shard { len, .. }) in shards.iter().enumerate().filter(|shard| shard.1.len > 0)
        {
            requests.planned.push_back(Request::new(
                source,
                len.saturating_sub(PROBE_LEN)..*len,
                Part::Trailer,
            ));
        }
        Opening {
            ends: shards.iter().map(|_| Ends::default()).collect(),
            shards,
            requests,
            chosen: None,
        }
    }

    pub(super) fn slow(&mut self, source: usize) {
        self.shards.get_mut(source).into_iter().for_each(|shard| shard.is_slow = true);
    }

    /// Takes the answer to a request, which is `None` if it failed.
    pub(super) fn answer(&mut self, request: Request, bytes: Option<&[u8]>) -> Result<(), Error> {
        if !self.requests.close(request) {
            return Ok(());
        }
        let (shard, ends) = (&mut self.shards[request.source], &mut self.ends[request.source]);
        shard.note_read(bytes.is_none());
        let bytes = bytes.unwrap_or_default();
        match (request.part, &mut self.chosen) {
            (Part::Trailer, chosen) => {
                ends.end = Label::from_end(bytes);
                let is_usual = |(label, contents): &(Label, Contents)| {
                    Geometry::new(&label.split, contents.len).shard_len() == shard.len
                };
                if !ends.end.as_ref().is_some_and(is_usual) {
                    let start = 0..shard.len.min(PROBE_LEN);
                    self.requests.planned.push_back(Request::new(
                        request.source,
                        start,
                        Part::Label,
                    ));
                } else if let Some(chosen) = chosen {
                    chosen.identify(shard, ends);
                }
            }
            (Part::Label, chosen) => {
                ends.start = Some(Label::from_start(bytes));
                chosen.iter().for_each(|chosen| chosen.identify(shard, ends));
            }
            (Part::Certificate, Some(chosen)) => match Code::stored(&chosen.split, bytes) {
                Some(code) => chosen.code = Some(code?),
                None => shard.has_bad_ends |= !bytes.is_empty(),
            },
            (Part::Cells { stripe, first, .. }, Some(Chosen { split, .. })) => {
                let position = stripe * split.shape.alpha as u64 + first as u64;
                let Some((bytes, stored)) = bytes.split_last_chunk::<CHECKSUM_LEN>() else {
                    return Ok(());
                };
                let is_of =
                    |&node: &usize| sub_chunk_checksum(split.id, node, position, bytes) == *stored;
                if let Some(node) = (0..split.shape.n).find(is_of) {
                    (shard.node, shard.has_bad_ends, shard.is_unlabelled) =
                        (Some(node), true, true);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn step(&mut self) -> Result<Progress, Error> {
        loop {
            if let Some(request) = self.requests.issue() {
                return Ok(Progress::Fetch(request));
            } else if self.requests.open.iter().any(|request| !self.shards[request.source].is_slow)
            {
                return Ok(Progress::Wait);
            }
            match self.advance() {
                Ok(None) => {}
                Ok(Some(reading)) => return Ok(Progress::Open(Box::new(reading))),
                // The slow sources are needed after all.
                Err(_) if !self.requests.is_empty() => return Ok(Progress::Wait),
                Err(error) => return Err(error),
            }
        }
    }

    /// Takes the next stage: the choice, the code, the sources with no label, and the end.
    fn advance(&mut self) -> Result<Option<Reading>, Error> {
        let Some(chosen) = &mut self.chosen else {
            self.chosen = Some(self.choose()?);
            return Ok(None);
        };
        let Some(code) = &chosen.code else {
            let (source, start) =
                (chosen.untried.pop().ok_or(Error::NoCode)?, chosen.split.label_len() as u64);
            let bytes =
                self.shards[source].find(start..start + chosen.split.certificate_len as u64);
            self.requests
                .planned
                .extend(bytes.map(|bytes| Request::new(source, bytes, Part::Certificate)));
            return Ok(None);
        };
        let (ending, alpha) =
            (chosen.ending.ok_or(Error::NoEnding)?, chosen.split.shape.alpha as u64);
        let geometry = Geometry::new(&chosen.split, ending.extent());
        // A cell's checksum names its node. Two are tried, since damage to a label goes on into the first.
        let cells = geometry.stripes() * alpha;
        if let Some(source) = chosen.strays.pop().filter(|_| cells > 0) {
            for (stripe, first) in
                [0, cells / 2].into_iter().dedup().map(|at| (at / alpha, (at % alpha) as usize))
            {
                let bytes = self.shards[source].find(geometry.cells(stripe, first..first + 1));
                let part = Part::Cells { stripe, first, count: 1 };
                self.requests.planned.extend(bytes.map(|bytes| Request::new(source, bytes, part)));
            }
            return Ok(None);
        }
        ending.contents().ok_or(Error::NoEnding)?;
        let (needed, found) = (
            chosen.split.shape.k,
            self.shards.iter().filter_map(|x| x.node).sorted().dedup().count(),
        );
        if found < needed {
            return Err(Error::TooFewShards { needed, found });
        }
        let mut reading =
            Reading::new(chosen.split.clone(), ending, Some(code), mem::take(&mut self.shards));
        reading
            .late
            .open
            .extend(self.requests.open.drain(..).filter(|request| request.part == Part::Trailer));
        Ok(Some(reading))
    }

    /// The object with the most shards, unless another could be meant as well.
    fn choose(&mut self) -> Result<Chosen, Error> {
        let mut objects =
            BTreeMap::<&Split, (BTreeSet<usize>, BTreeMap<Contents, BTreeSet<usize>>)>::new();
        for ends in &self.ends {
            let Some(Label { split, node }) = ends.label() else { continue };
            let (nodes, votes) = objects.entry(split).or_default();
            nodes.insert(*node);
            ends.contents()
                .into_iter()
                .for_each(|said| _ = votes.entry(said).or_default().insert(*node));
        }
        let mut ranked = objects.into_iter().sorted_by_key(|(_, (nodes, _))| nodes.len()).rev();
        let (split, (nodes, votes)) = ranked.next().ok_or_else(|| self.no_shards())?;
        let mut votes = votes.into_iter().sorted_by_key(|(_, nodes)| nodes.len()).rev();
        let winner = votes.next();
        let contents = winner.as_ref().map(|vote| vote.0);
        if let Some((rival, _)) = ranked.find(|(other, (others, votes))| {
            let is_same_payload = contents.is_some() && votes.keys().copied().eq(contents);
            (others.len() >= other.shape.k || others.len() == nodes.len()) && !is_same_payload
        }) {
            return Err(Error::Ambiguous(describe(split), describe(rival)));
        } else if votes
            .next()
            .zip(winner)
            .is_some_and(|(second, first)| second.1.len() == first.1.len())
        {
            return Err(Error::Ambiguous(describe(split), "another with the same label".into()));
        }

        let is_stray = |&source: &usize| {
            self.ends[source].label().is_none() && self.ends[source].start.is_some()
        };
        let strays = (0..self.ends.len())
            .filter(is_stray)
            .filter(|&x| !self.shards[x].has_failed)
            .collect_vec();
        if nodes.len() + strays.len() < split.shape.k {
            return Err(Error::TooFewShards { needed: split.shape.k, found: nodes.len() });
        }
        let code =
            if split.certificate_len == 0 { Code::stored(split, &[]).transpose()? } else { None };
        let ending = contents.map(Ending::Known);
        let mut chosen = Chosen { split: split.clone(), ending, code, untried: Vec::new(), strays };
        self.shards
            .iter_mut()
            .zip(&self.ends)
            .for_each(|(shard, ends)| chosen.identify(shard, ends));
        let own = self.shards.iter().positions(|shard| shard.node.is_some());
        chosen.untried = own.sorted_by_key(|&source| self.shards[source].is_slow).rev().collect();
        Ok(chosen)
    }

    fn no_shards(&self) -> Error {
        let newer = self.ends.iter().find_map(|ends| match ends.start {
            Some(Err(NotALabel::Version { version, sealed: true })) => {
                Some(Error::NewerFormat(version))
            }
            _ => None,
        });
        let unreadable = self.shards.iter().filter(|shard| shard.has_failed).count();
        newer.unwrap_or(Error::NoShards { sources: self.shards.len(), unreadable })
    }

    /// After [`Error::NoEnding`], looks for the object's end with reads of its own.
    pub(super) fn rescue(
        &mut self,
        read: &mut dyn FnMut(usize, Range<u64>) -> Option<Vec<u8>>,
    ) -> Result<(), Error> {
        let chosen = self.chosen.as_mut().ok_or(Error::NoEnding)?;
        let ending = find_ending(&chosen.split, chosen.code.as_ref(), &self.shards, read);
        chosen.ending = Some(ending);
        // Even a rough end shows where the cells lie. Those name the strays, which may then settle it.
        match ending.contents().is_some() || !chosen.strays.is_empty() {
            true => Ok(()),
            false => Err(Error::NoEnding),
        }
    }
}

impl Chosen {
    /// Gives a source its node, if it is of this object.
    fn identify(&self, shard: &mut Shard, ends: &Ends) {
        let (contents, said) = (self.ending.and_then(Ending::contents), ends.contents());
        let is_own =
            |label: &&Label| label.split == self.split && (said.is_none() || said == contents);
        let Some(label) = ends.label().filter(is_own) else { return };
        (shard.node, shard.has_bad_ends) = (Some(label.node), ends.start.is_some());
        if let (Some(contents), Some(Err(_))) = (said, &ends.start) {
            shard.shift = Geometry::new(&self.split, contents.len).shift(shard.len);
        }
    }
}

fn describe(split: &Split) -> String {
    format!("{:?} (set {})", String::from_utf8_lossy(&split.name), split.id.short())
}
