fn main() -> std::process::ExitCode {
    skolem::run_command_line()
}
