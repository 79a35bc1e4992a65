//! `split`: a file to shards.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, Read, Seek},
    os::{fd::AsFd, unix::fs::FileTypeExt},
    path::Path,
};

use indicatif::ProgressBar;

use crate::{
    args,
    error::{Error, Result},
    format::{
        self, Contents, Geometry, MAX_NAME_LEN, SetId, Split,
        file_name::{self, Family},
    },
    output::{
        console::Console,
        report::{Report, Status},
        text,
    },
    pipeline,
    place::{self, Access, Entry, NewFile, Places},
    set::{Damage, Set, Shard, code::Code},
    stripe::Stripe,
    write::{publish::Predecessors, spread, writer::ShardWriter},
};

pub fn run(args: &args::Split, console: &mut Console) -> Result<()> {
    let name = stored_name(args)?;
    let places = place::for_writing(&args.to)?;
    let id = SetId::random().map_err(Error::io("draw", "an identity for the set"))?;
    let code = match (&args.certificate, args.code) {
        (Some(path), _) => Code::from_file(path, id)?,
        (None, Some(shape)) => Code::from_catalogue(shape)?,
        (None, None) => Code::default_for(places.len())?,
    };
    let shape = code.shape();
    spread::check_spread(shape, places.len())?;
    let mut input = Input::open(&args.file)?;
    let predecessors = Predecessors::find(&places, &name, args.force)?;

    let family = Family { stem: file_name::stem(&name), set: id.short() };
    let split = Split {
        name,
        id,
        shape,
        fingerprint: code.fingerprint(),
        sub_chunk_len: format::choose_sub_chunk_len(shape, input.len),
        certificate_len: code.certificate.len(),
    };
    let mut shards = new_shards(&split, &family, &places, input.access);
    for place in &places {
        place.prepare().map_err(Error::io("write to", place))?;
    }
    let expected_len = input.len.map(|len| Geometry::new(&split, len).shard_len());
    let create = |shard: &Shard| {
        let Entry { name, access, .. } = shard.entry.clone();
        let file = NewFile { name, access, replaces: false, len: expected_len, among: shape.n };
        ShardWriter::create(&split, shard.node, &*places[shard.place], &file)
    };
    let mut writers = shards.iter().map(create).collect::<Result<Vec<_>>>()?;

    let progress = console.progress("splitting", &split.name, input.len);
    let contents = encode(&mut input, &split, &code, &mut writers, &progress)?;
    let sealed = pipeline::at_once(writers, |writer| writer.seal(contents));
    let sealed = sealed.into_iter().collect::<Result<Vec<_>>>()?;
    let shard_len = Geometry::new(&split, contents.len).shard_len();
    shards.iter_mut().for_each(|shard| shard.entry.len = shard_len);
    let set = Set { split: split.clone(), contents: Some(contents), shards, unfinished: false };
    predecessors.replace_with(&set, sealed)?;
    progress.finish_and_clear();

    let destination = match &places[..] {
        [place] => place.to_string(),
        _ => format!("{} places", places.len()),
    };
    let mut report = Report::new(&set, Status::Sound).line(format!(
        "wrote {} shards of {} to {destination}; any {} give the file back",
        shape.n,
        text::size(shard_len),
        shape.k
    ));
    for old in &predecessors.sets {
        report = report.line(format!("replaced set {}", old.split.id.short()));
    }
    console.report(report);
    Ok(())
}

fn stored_name(args: &args::Split) -> Result<Vec<u8>> {
    let name: OsString = match &args.name {
        Some(name) => name.clone(),
        None if args.file == Path::new("-") => "stdin".into(),
        None => args.file.file_name().unwrap_or(args.file.as_os_str()).into(),
    };
    match name.len() {
        1..=MAX_NAME_LEN => Ok(name.into_encoded_bytes()),
        len => Err(Error::BadInput(format!(
            "a stored name has 1 to {MAX_NAME_LEN} bytes, not {len}; give another with --name"
        ))),
    }
}

/// Their lengths are not known yet.
fn new_shards(split: &Split, family: &Family, places: &Places, access: Access) -> Vec<Shard> {
    let shard = |node| {
        let place = spread::home(node, places.len());
        let name = family.shard_name(node, split.shape.n);
        let location = places[place].locate(&name);
        Shard {
            node,
            place,
            entry: Entry { name, len: 0, access },
            location,
            damage: Damage::default(),
        }
    };
    (0..split.shape.n).map(shard).collect()
}

/// Writes all but the trailers.
fn encode(
    input: &mut Input,
    split: &Split,
    code: &Code,
    writers: &mut [ShardWriter],
    progress: &ProgressBar,
) -> Result<Contents> {
    let full_len = split.stripe_data_len();
    let write_heads = |writers: &mut [ShardWriter], has_full_stripe| {
        writers
            .iter_mut()
            .try_for_each(|writer| writer.write_head(&code.certificate, has_full_stripe))
    };
    let (mut digest, mut len) = (blake3::Hasher::new(), 0);
    pipeline::overlap(
        [(); 2].map(|()| (Stripe::new(split.shape, split.sub_chunk_len), 0)),
        |(stripe, data_len)| {
            // A short stripe was the last, even if the input has more to give by now.
            if len % full_len as u64 != 0 {
                return Ok(false);
            }
            let index = len / full_len as u64;
            stripe.reset(index, split.sub_chunk_len);
            *data_len = input.fill(stripe.data_mut())?;
            if *data_len == 0 {
                return Ok(false);
            }
            len += *data_len as u64;
            digest.update(&stripe.data()[..*data_len]);
            stripe.reset(index, format::last_sub_chunk_len(split.shape, *data_len));
            stripe.data_mut()[*data_len..].fill(0);
            stripe.encode(&code.codec)?;
            Ok(true)
        },
        |(stripe, data_len)| {
            if stripe.index() == 0 {
                write_heads(writers, *data_len == full_len)?;
            }
            progress.inc(*data_len as u64);
            writers.iter_mut().try_for_each(|writer| writer.write_block(stripe))
        },
    )?;
    if len == 0 {
        write_heads(writers, false)?;
    }
    Ok(Contents { len, digest: digest.finalize().into() })
}

struct Input {
    file: File,
    shown: String,
    /// Only a guide: what counts is what can be read.
    len: Option<u64>,
    access: Access,
}

impl Input {
    fn open(path: &Path) -> Result<Input> {
        let (file, shown) = match path == Path::new("-") {
            true => {
                (io::stdin().as_fd().try_clone_to_owned().map(File::from), "standard input".into())
            }
            false => (File::open(path), text::of_path(path)),
        };
        let refuse = |cause: io::Error| Error::BadInput(format!("cannot read {shown}: {cause}"));
        let mut file = file.map_err(refuse)?;
        let metadata = file.metadata().map_err(refuse)?;
        let (len, access) = match metadata.file_type() {
            kind if kind.is_dir() => {
                return Err(Error::BadInput(format!(
                    "{shown} is a directory; pipe an archive of it into `hashtag split -`"
                )));
            }
            kind if kind.is_file() || kind.is_block_device() => {
                (remaining_len(&mut file).map_err(refuse)?, Access::of(&metadata))
            }
            _ => (None, Access::DEFAULT),
        };
        Ok(Input { file, shown, len, access })
    }

    /// Reads until `buffer` is full or the input ends.
    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.file.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(read) => filled += read,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::io("read", &self.shown)(cause)),
            }
        }
        Ok(filled)
    }
}

/// By seeking, since a device's metadata has no length. `None` if the file cannot seek.
fn remaining_len(file: &mut File) -> io::Result<Option<u64>> {
    let Ok(start) = file.stream_position() else { return Ok(None) };
    let Ok(end) = file.seek(io::SeekFrom::End(0)) else { return Ok(None) };
    file.seek(io::SeekFrom::Start(start))?;
    Ok(Some(end.saturating_sub(start)))
}
