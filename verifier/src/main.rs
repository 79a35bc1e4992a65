//! The `verifier` command.

fn main() -> std::process::ExitCode {
    hashtag_plus_verifier::commands::main()
}
