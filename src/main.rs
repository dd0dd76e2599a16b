fn main() -> std::process::ExitCode {
    spidey::run()
}
