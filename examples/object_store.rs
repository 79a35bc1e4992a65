//! A small object store, with a tokio process for each node on loopback.
//!
//! `cargo run --example object_store` streams an object in, reads a range, kills a node, reads the
//! range again, and rebuilds that node. The store keeps no record of an object: its shards say it all.

use std::{
    collections::HashMap,
    env,
    io::{BufRead, BufReader, Write},
    net::SocketAddr,
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex},
    time::Duration,
};

use hashtag_plus::{
    Codec,
    object::{Decoder, Options, Step, Task},
};
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    task::JoinSet,
    time::timeout,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
type Shards = Arc<Mutex<HashMap<String, Vec<u8>>>>;

/// How long the nodes get before they are read around.
const PATIENCE: Duration = Duration::from_secs(5);

fn main() -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    match env::args().nth(1).as_deref() {
        Some("node") => runtime.block_on(serve()),
        _ => runtime.block_on(demonstrate()),
    }
}

/// A node knows nothing of erasure codes. It keeps bytes under keys.
async fn serve() -> Result<()> {
    let (listener, shards) = (TcpListener::bind("127.0.0.1:0").await?, Shards::default());
    println!("{}", listener.local_addr()?);
    loop {
        tokio::spawn(answer(listener.accept().await?.0, shards.clone()));
    }
}

/// A connection carries one request: `PUT key` and the bytes, `LEN key`, or `GET key start end`.
async fn answer(stream: TcpStream, shards: Shards) -> Result<()> {
    let (mut stream, mut line, mut body) =
        (tokio::io::BufReader::new(stream), String::new(), Vec::new());
    stream.read_line(&mut line).await?;
    stream.read_to_end(&mut body).await?;
    let reply = {
        let mut shards = shards.lock().map_err(|_| "a request has panicked")?;
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["PUT", key] => {
                shards.insert(key.into(), body);
                Some(b"stored".to_vec())
            }
            ["LEN", key] => {
                shards.get(key).map(|shard| (shard.len() as u64).to_le_bytes().to_vec())
            }
            ["GET", key, start, end] => {
                let range = start.parse()?..end.parse()?;
                shards.get(key).and_then(|shard| shard.get(range)).map(<[u8]>::to_vec)
            }
            _ => None,
        }
    };
    Ok(stream.write_all(&reply.unwrap_or_default()).await?)
}

struct Node {
    process: Child,
    address: SocketAddr,
}

impl Node {
    fn start() -> Result<Node> {
        let mut process =
            Command::new(env::current_exe()?).arg("node").stdout(Stdio::piped()).spawn()?;
        let line = BufReader::new(process.stdout.take().ok_or("no pipe")?).lines().next();
        Ok(Node { address: line.ok_or("the node did not start")??.parse()?, process })
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

async fn send(node: SocketAddr, request: String) -> Result<TcpStream> {
    let mut stream = TcpStream::connect(node).await?;
    stream.write_all(format!("{request}\n").as_bytes()).await?;
    Ok(stream)
}

async fn reply(mut stream: TcpStream) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.shutdown().await?;
    stream.read_to_end(&mut bytes).await?;
    if bytes.is_empty() { Err("the node refused".into()) } else { Ok(bytes) }
}

async fn ask(node: SocketAddr, request: String) -> Option<Vec<u8>> {
    reply(send(node, request).await.ok()?).await.ok()
}

/// The writer fills a buffer for each node, and those are sent on between its writes.
async fn put(nodes: &[Node], key: &str, mut body: impl AsyncRead + Unpin) -> Result<()> {
    let options = Options::default().name(key).memory_limit(4 << 20);
    let mut writer = Codec::for_shards(4, 2)?.writer(vec![Vec::new(); 6], options)?;
    let (mut uploads, mut chunk) = (Vec::new(), vec![0; 64 << 10]);
    for node in nodes {
        uploads.push(send(node.address, format!("PUT {key}")).await?);
    }
    while let len @ 1.. = body.read(&mut chunk).await? {
        writer.write_all(&chunk[..len])?;
        for (upload, buffer) in uploads.iter_mut().zip(writer.sinks_mut()) {
            upload.write_all(&std::mem::take(buffer)).await?;
        }
    }
    for (mut upload, buffer) in uploads.into_iter().zip(writer.finish()?) {
        upload.write_all(&buffer).await?;
        reply(upload).await?;
    }
    Ok(())
}

/// Runs a task with all its requests under way at once. Returns its output, and the bytes fetched.
async fn run(nodes: &[Node], key: &str, task: Task) -> Result<(Vec<u8>, u64)> {
    let mut lens = Vec::new();
    for node in nodes {
        let len = ask(node.address, format!("LEN {key}")).await;
        lens.push(len.and_then(|len| Some(u64::from_le_bytes(len.try_into().ok()?))));
    }
    let (mut decoder, mut replies, mut open) = (Decoder::new(lens), JoinSet::new(), Vec::new());
    let (mut output, mut fetched) = (Vec::new(), 0);
    decoder.start(task);
    loop {
        match decoder.step()? {
            Step::Fetch(request) => {
                let (node, range) = (nodes[request.source()].address, request.range());
                let line = format!("GET {key} {} {}", range.start, range.end);
                replies.spawn(async move { (request, ask(node, line).await) });
                open.push(request);
                fetched += range.end - range.start;
            }
            Step::Wait => match timeout(PATIENCE, replies.join_next()).await {
                Ok(reply) => {
                    let (request, bytes) = reply.ok_or("nothing is under way")??;
                    open.retain(|other| *other != request);
                    match bytes {
                        Some(bytes) => decoder.push(request, &bytes),
                        None => decoder.fail(request),
                    }
                }
                Err(_) => open.iter().for_each(|request| decoder.slow(request.source())),
            },
            Step::Data(bytes) | Step::Shard { bytes, .. } => output.extend_from_slice(bytes),
            Step::Done => break,
        }
    }
    println!("  fetched {fetched} bytes; nodes to repair: {:?}", decoder.nodes_to_repair());
    Ok((output, fetched))
}

async fn demonstrate() -> Result<()> {
    let mut nodes = (0..6).map(|_| Node::start()).collect::<Result<Vec<_>>>()?;
    let object = Vec::from_iter((0..10_000_000u64).map(|at| ((at * at) >> 9) as u8));
    let (range, part) = (Task::Read(700_000..750_000), &object[700_000..750_000]);

    println!("PUT {} bytes", object.len());
    put(&nodes, "photo", &object[..]).await?;
    println!("GET a range");
    assert!(run(&nodes, "photo", range.clone()).await?.0 == part);

    println!("GET it again, with node 1 dead");
    nodes[1].process.kill()?;
    nodes[1].process.wait()?;
    assert!(run(&nodes, "photo", range).await?.0 == part);

    println!("Rebuild node 1");
    nodes[1] = Node::start()?;
    let (shard, fetched) = run(&nodes, "photo", Task::Repair(vec![1])).await?;
    let mut upload = send(nodes[1].address, "PUT photo".into()).await?;
    upload.write_all(&shard).await?;
    reply(upload).await?;
    println!("  that is {}% of what Reed-Solomon reads", 100 * fetched / (4 * shard.len() as u64));

    println!("GET all of it, with two other nodes gone");
    nodes.truncate(4);
    assert!(run(&nodes, "photo", Task::Read(0..object.len() as u64)).await?.0 == object);
    Ok(())
}
