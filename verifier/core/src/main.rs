//! The command, under its published name.

fn main() -> std::process::ExitCode {
    hashtag_plus_verifier::commands::main()
}
