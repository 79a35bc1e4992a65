//! The `explore` command.

use std::sync::LazyLock;

use hashtag_plus_verifier::explore::plot;
use serde_json::{Value, json};

use crate::program::Folder;

static AT_14_10: LazyLock<Value> =
    LazyLock::new(|| Folder::new().run("explore 14 10 --max-alpha 8 --json", 0).json());

fn column(comparison: &Value, list: &str, key: &str) -> Value {
    comparison[list].as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn it_lists_each_alpha_beside_other_codes() {
    let ran = Folder::new().run("explore 6 4", 0);
    let lines: Vec<_> = ran
        .stdout
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    for start in [
        "* 4 70.83% 75.00% 7.7 1.53 gf256 75.00%",
        "6 70.83%",
        "* 8 62.50% 62.50%",
        "Clay 8 62.50%",
    ] {
        assert!(lines.iter().any(|line| line.starts_with(start)), "{start}\n{}", ran.stdout);
    }
    ran.says("Reed-Solomon").says("cut-set bound").says("estimates");
}

#[test]
fn exact_rows_are_those_of_the_certificates() {
    let folder = Folder::new();
    let comparison = folder.run("explore 7 4 --exact --max-alpha 12 --json", 0).json();
    assert_eq!(column(&comparison, "rows", "alpha"), json!([6, 9, 12]));
    let made = folder.run("7 4 12 --json", 0).json();
    let (row, traffic) = (&comparison["rows"][2], &made["traffic"]);
    let mean = 100.0 * traffic["mean"].as_f64().unwrap() / 48.0;
    assert!((row["mean"].as_f64().unwrap() - mean).abs() < 1e-9);
    assert_eq!(row["ranges_per_helper"], traffic["ranges_per_helper"]);
    assert_eq!(row["field"], made["field"]);
    assert_eq!(row["hashtag"], Value::Null);
}

#[test]
fn the_papers_figures_are_marked_as_quoted() {
    let other = |comparison: &Value, code: &str| {
        let found =
            comparison["others"].as_array().unwrap().iter().find(|other| other["code"] == code);
        ["alpha", "mean", "quoted"].map(|key| found.unwrap()[key].clone())
    };
    let comparison = &*AT_14_10;
    assert_eq!(other(comparison, "Piggyback 2"), [json!(20), json!(66.0), json!(true)]);
    assert_eq!(other(comparison, "Clay"), [json!(256), json!(32.5), json!(false)]);
    let comparison = Folder::new().run("explore 13 9 --max-alpha 8 --json", 0).json();
    assert_eq!(other(&comparison, "Piggyback 2"), [Value::Null, Value::Null, json!(true)]);
}

#[test]
fn less_and_plain_hashtag_fill_the_gap_below_the_least_alpha() {
    let comparison = &*AT_14_10;
    assert_eq!(column(comparison, "small", "alpha"), json!([2, 3, 4, 2, 3, 4, 5, 6, 7]));
    let figures =
        |row: &Value| ["mean", "ranges"].map(|key| format!("{:.1}", row[key].as_f64().unwrap()));
    assert_eq!(comparison["small"][2]["code"], "LESS");
    assert_eq!(figures(&comparison["small"][2]), ["46.4", "13.0"]);
    assert_eq!(figures(&comparison["rows"][0]), ["53.6", "34.1"]);
}

/// Runs a command that the verifier has printed, and returns the facts of the code that it makes.
fn follow(command: &str) -> Value {
    let (folder, arguments) = (Folder::new(), command.strip_prefix("verifier ").unwrap());
    if !arguments.starts_with("known") {
        return folder.run(&format!("{arguments} --json"), 0).json();
    }
    folder.write("code.json", folder.run(arguments, 0).stdout);
    folder.run("check code.json --json", 0).json()
}

#[test]
fn each_small_row_is_what_its_command_makes() {
    let comparison = Folder::new().run("explore 7 4 --exact --max-alpha 6 --json", 0).json();
    assert_eq!(column(&comparison, "small", "alpha"), json!([2, 3, 2, 3, 4, 5]));
    for row in comparison["small"].as_array().unwrap() {
        let made = follow(row["command"].as_str().unwrap());
        let [mean, all] =
            ["mean", "reed_solomon"].map(|key| made["traffic"][key].as_f64().unwrap());
        assert!((row["mean"].as_f64().unwrap() - 100.0 * mean / all).abs() < 1e-9);
        assert_eq!([&row["alpha"], &row["field"]], [&made["alpha"], &made["field"]]);
    }
}

#[test]
fn a_refused_alpha_points_to_both_with_commands_that_work() {
    for (arguments, alphas) in [
        ("7 4 0", [2, 2]),
        ("7 4 3", [3, 3]),
        ("7 4 7", [3, 7]),
        ("7 4 5000", [3, 5]),
        ("7 4 1 --base", [2, 2]),
        ("explore 7 4 --max-alpha 4", [3, 4]),
    ] {
        let refusal = Folder::new().run(arguments, 2).stderr;
        let made = |code: &str| {
            let command = refusal.lines().find_map(|line| line.trim().strip_prefix(code));
            follow(command.expect(&refusal).trim())["alpha"].take()
        };
        assert_eq!(["LESS", "plain HashTag"].map(made), alphas, "{refusal}");
    }
}

#[test]
fn it_plots() {
    let folder = Folder::new();
    folder.run("explore 6 4 --svg plots/traffic.svg", 0);
    let svg = folder.read("plots/traffic.svg");
    assert!(svg.starts_with("<svg") && svg.trim_end().ends_with("</svg>"));
    assert!(["Repair traffic at (6,4)", "Clay, α = 8", "cut-set"].iter().all(|x| svg.contains(x)));
    assert!(["ranges that one repair reads", "LESS", "α &lt; 2r"].iter().all(|x| svg.contains(x)));
    assert!(plot::comparison(|paper| Ok(paper.hashtag_plus)).unwrap().contains("(24,18)"));
}

#[test]
fn bad_arguments_are_named() {
    let folder = Folder::new();
    folder.run("explore 5 4", 2).complains("r = n − k ≥ 2");
    folder.run("explore 40 20", 2).complains("loss patterns");
    folder.run("explore 6 4 --max-alpha 3", 2).complains("smallest valid α, 4");
    folder.write("file", "");
    folder.run("explore 6 4 --svg file/traffic.svg", 2).complains("cannot write");
}
