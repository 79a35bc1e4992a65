//! `split`: a file to shards.

mod input;

use std::{ffi::OsString, path::Path};

use indicatif::ProgressBar;

use self::input::Input;
use crate::{
    args,
    error::{Error, Result},
    format::{
        self, Contents, Geometry, MAX_NAME_LEN, SetId, Split,
        file_name::{self, Family},
    },
    output::{
        console::Console,
        report::{Checked, Report, Status},
        text,
    },
    pipeline,
    place::{self, Access, Entry, NewFile, Places},
    set::{Set, Shard, code::Code},
    stripe::Stripe,
    write::{publish::Predecessors, spread, writer::ShardWriter},
};

pub fn run(args: &args::Split, console: &mut Console) -> Result<()> {
    let file = args.file.as_deref().ok_or_else(|| no_file(args))?;
    let name = stored_name(args, file)?;
    let places = place::for_writing(&args.to)?;
    let mut code = match (&args.certificate, args.code) {
        (Some(path), _) => Code::from_file(path)?,
        (None, Some(name)) => Code::from_catalogue(name)?,
        (None, None) => Code::default_for(places.len())?,
    };
    let shape = code.shape();
    spread::check_spread(shape, places.len())?;
    let mut input = Input::open(file)?;
    let predecessors = Predecessors::find(&places, &name, args.force)?;

    let id = SetId::new(predecessors.sets.iter().map(|old| old.split.id), input.exact_len())
        .map_err(Error::io("draw", "an identity for the set"))?;
    code.seal(id);
    let family = Family { stem: file_name::stem(&name), set: id.short() };
    predecessors.check_removable(&family)?;
    let split = Split {
        name,
        id,
        shape,
        fingerprint: code.fingerprint(),
        sub_chunk_len: format::choose_sub_chunk_len(shape, input.stated_len()),
        certificate_len: code.certificate.len(),
    };
    let mut shards = new_shards(&split, &family, &places, input.access);
    for place in &places {
        place.prepare().map_err(Error::io("write to", place))?;
    }
    let expected_len = input.stated_len().map(|len| Geometry::new(&split, len).shard_len());
    let create = |shard: &Shard| {
        let Entry { name, access, .. } = shard.entry.clone();
        let file = NewFile { name, access, replaces: false, len: expected_len, among: shape.n };
        ShardWriter::create(&split, shard.node, &*places[shard.place], &file)
    };
    let mut writers = shards.iter().map(create).collect::<Result<Vec<_>>>()?;

    let progress = console.progress("splitting", &split.name, input.stated_len());
    let contents = encode(&mut input, &split, &code, &mut writers, &progress)?;
    input.confirm(contents)?;
    // A pipe whose writer has failed looks like one that had nothing to say.
    let is_empty = |set: &&Set| set.contents().is_some_and(|contents| contents.len == 0);
    if let Some(old) = predecessors.sets.iter().find(|old| !is_empty(old))
        && args.force
        && contents.len == 0
        && input.is_stream()
    {
        return Err(Error::BadInput(format!(
            "{} was empty, so {old} is kept; to store nothing in its place, split an empty file",
            input.shown
        )));
    }
    let sealed = pipeline::at_once(writers, |writer| writer.seal(contents));
    let sealed = sealed.into_iter().collect::<Result<Vec<_>>>()?;
    let shard_len = Geometry::new(&split, contents.len).shard_len();
    shards.iter_mut().for_each(|shard| shard.entry.len = shard_len);
    let set = Set::new(split.clone(), Some(contents), shards);
    predecessors.replace_with(&set, sealed)?;
    progress.finish_and_clear();
    for rival in predecessors.settle_races(&set)? {
        let outcome = match args.force {
            true => "the one that began later is kept",
            false => "both are kept, so remove one with `hashtag remove --set`",
        };
        console.warn(format!(
            "set {} was split under the same name meanwhile; {outcome}",
            rival.short()
        ));
    }

    let destination = match &places[..] {
        [place] => place.to_string(),
        _ => format!("{} places", places.len()),
    };
    let mut report = Report::new(&set, Status::Sound, Checked::All).line(format!(
        "wrote {} shards of {} to {destination}; any {} give the file back",
        shape.n,
        text::size(shard_len),
        shape.k
    ));
    report = report.margin(&set, Status::Sound);
    for old in &predecessors.sets {
        report = report.line(format!("replaced set {}", old.split.id.short()));
    }
    console.report(report);
    Ok(())
}

/// `--to` takes all the arguments that follow it.
fn no_file(args: &args::Split) -> Error {
    let is_file = |path: &&OsString| {
        *path == "-" || Path::new(path).metadata().is_ok_and(|found| !found.is_dir())
    };
    Error::BadInput(match args.to.iter().rfind(is_file).map(text::of_path) {
        Some(file) => format!(
            "{file} was taken for a place, since it follows --to; put it first: hashtag split {file} --to PLACE..."
        ),
        None => "name the file to split before --to, or give - for standard input".into(),
    })
}

fn stored_name(args: &args::Split, file: &Path) -> Result<Vec<u8>> {
    let name: OsString = match &args.name {
        Some(name) => name.clone(),
        None if file == Path::new("-") => "stdin".into(),
        None => file.file_name().unwrap_or(file.as_os_str()).into(),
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
        Shard::new(node, place, Entry { name, len: 0, access }, location)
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
