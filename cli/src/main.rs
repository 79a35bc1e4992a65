//! The `hashtag` command.

fn main() -> std::process::ExitCode {
    hashtag_plus_cli::run()
}
