//! `split`: files to shards.

mod input;

use std::{collections::BTreeMap, ffi::OsString, path::Path};

use indicatif::ProgressBar;

use self::input::Input;
use crate::{
    args,
    commands::leftovers::Leftovers,
    error::{Error, Result},
    file_name::{self, Family},
    format::{self, Code, Contents, Geometry, MAX_NAME_LEN, Sealer, SetId, Split, Stripe},
    output::{
        console::Console,
        report::{Checked, Report, Status},
        text,
    },
    pipeline,
    place::{self, Access, Entry, NewFile, Places, interrupt},
    set::{
        Set, Shard, code,
        survey::{Purpose, Survey},
        wanted::Names,
    },
    write::{
        aliases,
        publish::{self, Predecessors, Published},
        spread,
        writer::ShardWriter,
    },
};

/// A file that fails does not keep the others from being split. However many there are, the places
/// are listed once before the first and once after the last.
pub fn run(args: &args::Split, console: &mut Console) -> Result<()> {
    let files = with_names(args)?;
    let places = place::for_writing(&args.to)?;
    let code = match (&args.certificate, args.code) {
        (Some(path), _) => code::from_file(path)?,
        (None, Some(name)) => code::from_catalogue(name)?,
        (None, None) => code::default_for(places.len())?,
    };
    spread::check_spread(code.shape(), places.len())?;
    // Only the first stays open, for there may be more than a process can hold.
    let files =
        Vec::from_iter(files.into_iter().enumerate().filter_map(|(index, (file, name))| {
            let opened = if index == 0 {
                Input::open(file).map(Some)
            } else {
                Input::check(file).map(|()| None)
            };
            Some((file, or_fail(opened, console)?, name))
        }));
    if files.is_empty() {
        return Ok(());
    }

    let names = Names::from_iter(files.iter().map(|(.., name)| &name[..]));
    let survey = Survey::of(&places, &names, Purpose::Replace);
    for (index, place) in places.iter().enumerate() {
        if let Some(cause) = survey.outage(index) {
            return Err(Error::Io(format!("cannot reach {place}: {cause}")));
        }
    }
    let jobs = Vec::from_iter(files.into_iter().filter_map(|(file, opened, name)| {
        let predecessors =
            or_fail(Predecessors::find(&places, &survey, &name, args.force), console)?;
        Some(Job { file, opened, name, predecessors })
    }));
    if jobs.is_empty() {
        return Ok(());
    }
    Leftovers::Remove.handle(&survey, console);
    for place in &places {
        place.prepare().map_err(Error::io("write to", place))?;
    }
    aliases::check(&places)?;

    let published = Vec::from_iter(jobs.into_iter().filter_map(|job| {
        or_fail(store(job, code.clone(), &places, args.force, console), console)
    }));
    let outcome = match args.force {
        true => "the one that began later is kept",
        false => "both are kept, so remove one with `hashtag remove --set`",
    };
    for set in publish::contested(&places, &published) {
        for rival in or_fail(set.settle_races(&places, args.force), console).unwrap_or_default() {
            let (name, id) = (text::of_bytes(&set.name), rival.short());
            console.warn(format!(
                "{name}: set {id} was split under the same name meanwhile; {outcome}"
            ));
        }
    }
    Ok(())
}

fn or_fail<T>(result: Result<T>, console: &mut Console) -> Option<T> {
    interrupt::halt_if_come();
    result.map_err(|error| console.fail(error)).ok()
}

/// The split of one file.
struct Job<'a> {
    file: &'a Path,
    opened: Option<Input>,
    name: Vec<u8>,
    predecessors: Predecessors<'a>,
}

fn store(
    Job { file, opened, name, predecessors }: Job,
    code: Code,
    places: &Places,
    force: bool,
    console: &mut Console,
) -> Result<Published> {
    let (shape, mut input) = (code.shape(), opened.map_or_else(|| Input::open(file), Ok)?);
    let id = SetId::new(predecessors.sets.iter().map(|old| old.split.id), input.exact_len());
    let family = Family { stem: file_name::stem(&name), set: id.short() };
    predecessors.check_removable(&family)?;
    let sub_chunk_len = format::choose_sub_chunk_len(shape, input.stated_len(), 0);
    let mut sealer = Sealer::new(code, name, id, sub_chunk_len);
    let split = sealer.split().clone();
    let mut shards = new_shards(&split, &family, places, input.access);
    let expected_len = input.stated_len().map(|len| Geometry::new(&split, len).shard_len());
    let create = |shard: &Shard| {
        let Entry { name, access, .. } = shard.entry.clone();
        let file = NewFile { name, access, replaces: false, len: expected_len, among: shape.n };
        ShardWriter::create(&*places[shard.place], &file)
    };
    let mut writers = shards.iter().map(create).collect::<Result<Vec<_>>>()?;

    let progress = console.progress("splitting", &split.name, input.stated_len());
    let contents = encode(&mut input, &mut sealer, &mut writers, &progress)?;
    input.confirm(contents)?;
    // A pipe whose writer has failed looks like one that had nothing to say.
    let is_empty = |set: &Set| set.contents().is_some_and(|contents| contents.len == 0);
    if let Some(old) = predecessors.sets.iter().find(|old| !is_empty(old))
        && force
        && contents.len == 0
        && input.is_stream()
    {
        return Err(Error::BadInput(format!(
            "{} was empty, so {old} is kept; to store nothing in its place, split an empty file",
            input.shown
        )));
    }
    let sealed = pipeline::at_once(writers.into_iter().enumerate(), |(node, mut writer)| {
        writer.write(&split.trailer(node, contents))?;
        writer.seal()
    });
    let sealed = sealed.into_iter().collect::<Result<Vec<_>>>()?;
    let shard_len = Geometry::new(&split, contents.len).shard_len();
    shards.iter_mut().for_each(|shard| shard.entry.len = shard_len);
    let set = Set::new(split.clone(), Some(contents), shards);
    let published = predecessors.replace_with(&set, sealed)?;
    progress.finish_and_clear();

    let destination = match places {
        [place] => place.to_string(),
        _ => format!("{} places", places.len()),
    };
    let mut report = Report::new(&set, Status::Sound, Checked::All).line(format!(
        "wrote {} shards of {} to {destination}; any {} give the file back",
        shape.n,
        text::size(shard_len),
        shape.k
    ));
    report = report.margin(&set, places, Status::Sound);
    for old in &predecessors.sets {
        report = report.line(format!("replaced set {}", old.split.id.short()));
    }
    console.report(report);
    Ok(published)
}

/// Each file, with the name that it is stored under.
fn with_names(args: &args::Split) -> Result<Vec<(&Path, Vec<u8>)>> {
    match args.files.len() {
        0 => return Err(no_file(args)),
        count @ 2.. if args.name.is_some() => {
            return Err(Error::BadInput(format!("--name is for a single file, not for {count}")));
        }
        _ => {}
    }
    let (mut seen, mut files) = (BTreeMap::new(), Vec::new());
    for file in &args.files {
        let name = stored_name(args, file)?;
        if let Some(first) = seen.insert(name.clone(), file) {
            return Err(Error::BadInput(format!(
                "{} and {} would both be stored as {}; split one of them by itself, with --name",
                text::of_path(first),
                text::of_path(file),
                text::of_bytes(&name)
            )));
        }
        files.push((file.as_path(), name));
    }
    Ok(files)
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
    sealer: &mut Sealer,
    writers: &mut [ShardWriter],
    progress: &ProgressBar,
) -> Result<Contents> {
    let (split, heads) = (sealer.split().clone(), sealer.heads());
    let (full_len, mut len) = (split.stripe_data_len(), 0);
    let write_heads = |writers: &mut [ShardWriter], has_full_stripe| {
        writers
            .iter_mut()
            .enumerate()
            .try_for_each(|(node, writer)| writer.write(&heads(node, has_full_stripe)))
    };
    pipeline::overlap(
        <[(Stripe, usize); 2]>::default(),
        |(stripe, data_len)| {
            // A short stripe was the last, even if the input has more to give by now.
            if len % full_len as u64 != 0 {
                return Ok(false);
            }
            stripe.reset(split.shape, len / full_len as u64, split.sub_chunk_len);
            *data_len = input.fill(stripe)?;
            if *data_len == 0 {
                return Ok(false);
            }
            len += *data_len as u64;
            stripe.data(0..*data_len).for_each(|piece| sealer.absorb(piece));
            sealer.seal(stripe, *data_len)?;
            Ok(true)
        },
        |(stripe, data_len)| {
            if stripe.index() == 0 {
                write_heads(writers, *data_len == full_len)?;
            }
            progress.inc(*data_len as u64);
            writers.iter_mut().enumerate().try_for_each(|(node, writer)| {
                writer.attempt(|sink| stripe.write_block(node, |cells| sink.write(cells)))
            })
        },
    )?;
    if len == 0 {
        write_heads(writers, false)?;
    }
    Ok(sealer.contents())
}
