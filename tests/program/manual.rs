//! Runs what the README and the manual show.
//!
//! A code block whose first line is `# FILE.game`, `# FILE.qcsp`, `# FILE.txt` or `; FILE.kif` is written
//! to that file. In a `console` block each `$ skolem` line is run, and each line under it must be part of
//! the output, up to a closing `...`.

use crate::shell::{Shell, project};

/// Follows one page in an empty folder, and gives the number of commands run.
fn follow(page: &str) -> usize {
    let shell = Shell::new();
    let mut commands = 0;
    for block in page.split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        let name = body
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# ").or(line.strip_prefix("; ")));
        if let Some(name) = name.filter(|name| {
            [".game", ".qcsp", ".txt", ".kif"]
                .iter()
                .any(|end| name.ends_with(end))
        }) {
            shell.write(name, body);
        } else if language == "console" {
            for step in body.split("$ skolem ").skip(1) {
                let (line, shown) = step.split_once('\n').unwrap();
                let run = shell.run(line);
                assert_eq!(
                    run.code,
                    Some(i32::from(shown.starts_with("error"))),
                    "skolem {line}\n{}",
                    run.errors
                );
                let all = run.output + &run.errors;
                for expected in shown
                    .lines()
                    .map(|line| line.trim_end_matches("...").trim_end())
                {
                    assert!(
                        all.contains(expected),
                        "skolem {line}\ndoes not print `{expected}`:\n{all}"
                    );
                }
                commands += 1;
            }
        }
    }
    commands
}

#[test]
fn the_commands_and_rule_files_of_the_manual_work_as_shown() {
    let pages = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = pages
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([project("README.md")]);
    let commands: usize = pages
        .map(|path| follow(&std::fs::read_to_string(path).unwrap()))
        .sum();
    assert!(commands >= 25, "only {commands} commands were found");
}

#[test]
fn the_commands_page_names_every_command_and_option() {
    let shell = Shell::new();
    let page = std::fs::read_to_string(project("docs/commands.md")).unwrap();
    let help = shell.text("--help");
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    for command in commands
        .filter(|line| !line.starts_with("   "))
        .flat_map(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
    {
        assert!(page.contains(&format!("skolem {command}")), "{command}");
        let options = shell.text(&format!("{command} --help"));
        for option in options
            .split([' ', '\n', ',', ']', '`'])
            .filter(|word| word.starts_with("--"))
        {
            assert!(page.contains(option), "{command} {option}");
        }
    }
}
