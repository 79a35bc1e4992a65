//! The report, in a browser. Screenshots and prints are left in `target/tmp/report`.

use std::{fs, path::Path, process::Command};

use base64::prelude::*;
use hashtag_plus_spec::{code::Code, field::Field};
use hashtag_plus_verifier::audit::{Audit, Demands, Verdict};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{
    browser::Browser,
    codes,
    program::{Folder, Ran},
    support,
};

const NAME: &str = "</code><img src=\"x.png\"><script>document.title = 1</script>{{ n }}&amp;";

fn audit(code: Code) -> Audit {
    // Some get a warning, which repeats the name.
    let strict = code.theta() == Some(1);
    codes::audit_as(NAME, code, Demands { z3_budget: Some(10), strict, ..Demands::default() })
}

/// Scattered reads make the longest grids. The code is the cheapest of its shape to check.
#[test]
fn a_report_on_24_18_48_is_under_five_megabytes() {
    let (rng, params) = (&mut fastrand::Rng::with_seed(1), support::plus(24, 18, 48));
    let scattered = support::any_code(&support::any_schedule(params, rng), Field::Gf65536, rng);
    let lists = scattered.repair_lists().unwrap().to_vec();
    let code = Code::new(params.shape(), Field::Gf256, Some(1), vec![vec![vec![]; 8]; 6]).unwrap();
    let audit = audit(code.with_repair_lists(lists).unwrap());
    assert!(audit.singular.len() > 100_000 && audit.html().unwrap().len() < 5_000_000);
}

#[test]
fn the_top_of_a_report_has_what_an_auditor_signs() {
    let folder = Folder::new();
    let top = |file: &str| {
        let ran = Ran::expect(folder.command().args(["check", file, "--json", "--report=r"]), 0);
        let report = folder.read("r").replace("&#x2f;", "/").replace("&#x27;", "'");
        (report.split_once("<section id=\"obligations").unwrap().0.to_owned(), ran.json())
    };
    folder.write_code("my code", &codes::example_2(2));
    let (text, facts) = top("my code");
    let commit = facts["tools"]["commit"].as_str();
    for due in [
        &hex::encode(Sha256::digest(folder.read("my code"))),
        facts["fingerprint"].as_str().unwrap(),
        commit.unwrap_or("commit is unknown"),
        "Witness: exhaustive rank check",
        "Witness: Z3",
        "checkers. They are not formally verified",
        "block triangular",
        "proofs/check 'my code'",
        "python3 proofs/check.py 'my code'",
    ] {
        assert!(text.contains(due), "{due} is not in {text}");
    }

    // In a clone, the commit is one of its own.
    let git = |arguments: &[&str]| Command::new("git").args(arguments).output().ok();
    if git(&["rev-parse", "--show-prefix"]).is_some_and(|it| it.stdout == b"verifier/\n") {
        let kind = git(&["cat-file", "-t", commit.unwrap().trim_end_matches("-dirty")]);
        assert_eq!(kind.unwrap().stdout, b"commit\n");
    }

    folder.write("matrix", "1 1 1\n1 2 4");
    assert!(
        top("matrix").0.contains("They do not read this file") && !text.contains("do not read")
    );
}

#[test]
#[ignore = "needs chromium"]
fn reports_work_in_a_browser() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("report");
    fs::create_dir_all(&folder).unwrap();
    let browser = &mut Browser::start();
    for (name, code) in [
        ("proved", support::proved_code(support::plus(9, 6, 9), Field::Gf256, 1).code().clone()),
        ("theta-one", codes::example_2(1)),
        ("short-repair", codes::short_repair()),
        ("powers", support::powers(18, 9)),
        ("wide", codes::cauchy(80, 29, 2, Field::Gf256)),
        ("long-shards", codes::cauchy(4, 2, 300, Field::Gf65536)),
    ] {
        let (audit, path) = (audit(code), folder.join(format!("{name}.html")));
        fs::write(&path, audit.html().unwrap()).unwrap();
        browser.open(&format!("file://{}", path.display()));
        shows_the_facts(browser, &audit);
        for (width, media) in [(1100, "screen"), (320, "screen"), (700, "print")] {
            browser.emulate(width, media);
            let fits =
                "document.documentElement.scrollWidth <= document.documentElement.clientWidth";
            assert_eq!(browser.evaluate(fits), true, "{name} overflows {width} px");
            let (file, reply) = match media {
                "screen" => (format!("{name}-{width}.png"), screenshot(browser, width)),
                _ => (format!("{name}.pdf"), print(browser)),
            };
            let bytes = BASE64_STANDARD.decode(reply["data"].as_str().unwrap()).unwrap();
            fs::write(folder.join(file), bytes).unwrap();
        }
        browser.emulate(1100, "screen");
        works_by_keyboard(browser);

        let requests = browser.events("Network.requestWillBeSent");
        let fetched = requests.iter().filter(|e| e["request"]["url"] != "data:,");
        assert_eq!(fetched.count(), 1, "{name} asks for more than itself: {requests:?}");
        // A request that the page's own policy blocks shows here.
        assert_eq!(browser.events("Log.entryAdded"), [] as [&Value; 0]);
    }
}

fn texts(browser: &mut Browser, selector: &str) -> Value {
    browser.evaluate(&format!("[...document.querySelectorAll('{selector}')].map(e => e.innerText)"))
}

fn shows_the_facts(browser: &mut Browser, audit: &Audit) {
    assert!(texts(browser, ".verdict")[0].as_str().unwrap().ends_with(&audit.summary));
    assert_eq!(texts(browser, "#file"), json!([NAME]));
    assert_eq!(texts(browser, "img, script"), json!([]));
    assert_eq!(texts(browser, ".warnings li"), json!(audit.subject.warnings));
    let results: Vec<_> = audit.obligations.iter().map(|o| o.result.to_string()).collect();
    assert_eq!(texts(browser, ".result"), json!(results));
    let singular: Vec<_> = audit.singular.iter().map(|pattern| pattern.to_string()).collect();
    assert_eq!(texts(browser, ".patterns li"), json!(singular));
    let first = if audit.verdict == Verdict::Refuted {
        "What fails"
    } else {
        "What is proved, tested and trusted"
    };
    assert_eq!(texts(browser, "h2")[0], first);

    // The cells that are painted are the sub-chunks that are read.
    for (node, repair) in audit.traffic.iter().flat_map(|traffic| &traffic.nodes).enumerate() {
        let (n, alpha) = (audit.n, audit.alpha);
        let painted = browser.evaluate(&format!(
            "{{ const path = document.querySelectorAll('figure path')[{node}];
                [...Array({n} * {alpha}).keys()].filter(cell => path.isPointInFill(
                    new DOMPoint(cell % {alpha} + 0.5, Math.floor(cell / {alpha}) + 0.5))) }}"
        ));
        let cells = |&[helper, first, count]: &[usize; 3]| (helper * alpha + first..).take(count);
        assert_eq!(painted, json!(repair.ranges.iter().flat_map(cells).collect::<Vec<_>>()));
    }
}

/// Tab reaches each link with a visible focus, and Enter goes to its section.
fn works_by_keyboard(browser: &mut Browser) {
    let sections =
        browser.evaluate("[...document.querySelectorAll('section')].map(s => '#' + s.id)");
    for section in sections.as_array().unwrap() {
        browser.press("Tab", 9);
        assert_eq!(&browser.evaluate("document.activeElement.hash"), section);
        assert_ne!(
            browser.evaluate("getComputedStyle(document.activeElement).outlineStyle"),
            "none"
        );
    }
    browser.press("Enter", 13);
    assert_eq!(browser.evaluate("document.querySelector(':target').id"), "equations");
}

fn screenshot(browser: &mut Browser, width: u32) -> Value {
    let height = browser.evaluate("Math.min(document.documentElement.scrollHeight, 4000)");
    let clip = json!({ "x": 0, "y": 0, "width": width, "height": height, "scale": 1 });
    browser.call("Page.captureScreenshot", json!({ "clip": clip, "captureBeyondViewport": true }))
}

/// On paper nothing can be scrolled to.
fn print(browser: &mut Browser) -> Value {
    let clipped = "[...document.querySelectorAll('main *')].some(e => e instanceof HTMLElement \
        && getComputedStyle(e).overflowY != 'visible' && e.scrollHeight > e.clientHeight)";
    assert_eq!(browser.evaluate(clipped), false);
    browser.call("Page.printToPDF", json!({}))
}
