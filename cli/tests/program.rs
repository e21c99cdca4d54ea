//! Runs the real program, as its users do.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};

use cospan_circuits::Circuit;
use tempfile::TempDir;

/// Six gates that come to `rz(pi/2) q[0]`.
const REDUNDANT: &str = "qreg q[2]; h q[1]; h q[1]; t q[0]; t q[0]; cx q[0], q[1]; cx q[0], q[1];";
const REDUCED: &str = "rz(pi/2) q[0];\n";

/// A folder that holds `in.qasm`, and in which the program runs.
struct Folder(TempDir);

impl Folder {
    fn with(circuit: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        fs::write(folder.path("in.qasm"), circuit).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries
            .map(|entry| entry.file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cospan-circuits"));
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn start(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    /// Standard output and standard error of one round on `in.qasm`.
    fn optimise(&self, flags: &str) -> (String, String) {
        success(self.start(&format!("in.qasm --rounds 1 {flags}")))
    }

    /// The first line of standard error.
    fn refusal(&self, arguments: &str) -> String {
        refusal(self.start(arguments))
    }
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

fn success(child: Child) -> (String, String) {
    let Output {
        status,
        stdout,
        stderr,
    } = child.wait_with_output().unwrap();
    assert!(status.success(), "{status}: {}", text(stderr));
    (text(stdout), text(stderr))
}

fn refusal(child: Child) -> String {
    let output = child.wait_with_output().unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{output:?}");
    assert_eq!(text(output.stdout), "");
    text(output.stderr).lines().next().unwrap().to_owned()
}

fn feed(mut child: Child, input: &str) -> Child {
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    child
}

/// A chain of Toffoli gates, on which a search does not run out of things to try.
fn toffolis() -> String {
    let gates = (0..6).map(|i| format!("ccx q[{i}], q[{}], q[{}];", i + 1, i + 2));
    format!("qreg q[8]; {}", gates.collect::<String>())
}

#[test]
fn the_circuit_goes_to_stdout_and_only_counts_to_stderr() {
    let (circuit, counts) = Folder::with(REDUNDANT).optimise("");
    assert!(circuit.starts_with("OPENQASM 2.0;") && circuit.ends_with(REDUCED));
    let lines: Vec<_> = counts.lines().collect();
    let [before, after, _stop] = lines[..] else {
        panic!("{counts}");
    };
    let expected = "before: 6 gates, 2 two-qubit, 2 non-Clifford (2 h, 2 rz, 2 cx)";
    assert_eq!(before, expected);
    assert_eq!(after, "after:  1 gate, 0 two-qubit, 0 non-Clifford (1 rz)");
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::with("");
    let (circuit, _) = success(feed(folder.start("- --rounds 1 -o -"), REDUNDANT));
    assert!(circuit.ends_with(REDUCED));
    let error = refusal(feed(folder.start("-"), "qreg q[1];\n  nope q;"));
    assert!(error.starts_with("error: <stdin>:2:3: "), "{error}");
}

#[test]
fn no_time_at_all_still_gives_a_circuit() {
    let (circuit, _) = success(Folder::with(REDUNDANT).start("in.qasm --seconds 0"));
    assert!(circuit.ends_with(REDUCED), "{circuit}");
}

#[test]
fn a_seed_and_rounds_repeat() {
    let folder = Folder::with(&toffolis());
    let run = || folder.optimise("--seed 7 --threads 2").0;
    assert_eq!(run(), run());
}

#[test]
fn decimals_are_rounded_unless_angles_are_exact() {
    let folder = Folder::with("qreg q[1]; rz(1.5707963267948966) q[0];");
    assert!(folder.optimise("").0.ends_with(REDUCED));
    let (exact, _) = folder.optimise("--exact-angles");
    assert!(exact.ends_with("rz(1.5707963267948966) q[0];\n"), "{exact}");
}

#[test]
fn the_result_is_written_and_counted_in_the_basis() {
    let folder = Folder::with("qreg q[2]; sx q[0]; cz q[0], q[1];");
    let (circuit, counts) = folder.optimise("--basis rz,sx,x,cz --proof proof.txt");
    assert!(circuit.contains("\nsx q[0];\ncz "), "{circuit}");
    let both = "2 gates, 1 two-qubit, 0 non-Clifford (1 sx, 1 cz)";
    assert!(
        counts.starts_with(&format!("before: {both}\nafter:  {both}\n")),
        "{counts}"
    );

    let folder = Folder::with("qreg q[2]; h q[0]; sx q[1]; cx q[0], q[1]; cz q[0], q[1];");
    for (basis, expected) in [
        (
            "h,x,rz,cx",
            "8 gates, 2 two-qubit, 0 non-Clifford (4 h, 2 rz, 2 cx)",
        ),
        (
            "rz,sx,x,cx",
            "12 gates, 2 two-qubit, 0 non-Clifford (4 sx, 6 rz, 2 cx)",
        ),
        (
            "rz,sx,x,cz",
            "12 gates, 2 two-qubit, 0 non-Clifford (4 sx, 6 rz, 2 cz)",
        ),
    ] {
        let (_, counts) = folder.optimise(&format!("--basis {basis}"));
        assert!(
            counts.starts_with(&format!("before: {expected}\n")),
            "{counts}"
        );
    }
}

#[test]
fn keeping_the_coupling_forgoes_a_new_pair() {
    let folder = Folder::with(&format!(
        "qreg q[3]; {}",
        "cx q[0], q[1]; cx q[1], q[2];".repeat(2)
    ));
    let joins_the_ends = |flags| {
        let (circuit, _) = folder.optimise(flags);
        circuit
            .lines()
            .any(|line| line.contains("q[0]") && line.contains("q[2]"))
    };
    assert!(joins_the_ends(""));
    assert!(!joins_the_ends("--keep-coupling"));
}

#[test]
fn bad_input_is_refused_with_its_place_and_leaves_the_output_alone() {
    let folder = Folder::with("qreg q[1];\nh q[0];\n  nope q[0];");
    fs::write(folder.path("out.qasm"), "old").unwrap();
    let error = folder.refusal("in.qasm -o out.qasm --draw new.svg");
    assert!(error.starts_with("error: in.qasm:3:3: "), "{error}");
    assert!(error.contains("nope"), "{error}");
    assert_eq!(folder.read("out.qasm"), "old");
    assert_eq!(folder.names(), ["in.qasm", "out.qasm"]);
    let missing = folder.refusal("absent.qasm");
    assert!(missing.starts_with("error: absent.qasm: "), "{missing}");
}

#[test]
fn bad_flags_are_refused_by_name() {
    let folder = Folder::with(REDUNDANT);
    for (flag, value) in [
        ("--seconds", "-1"),
        ("--seconds", "nan"),
        ("--rounds", "1.5"),
        ("--seed", "-1"),
        ("--threads", "0"),
        ("--cost", "depth"),
        ("--basis", "u3,cx"),
        ("--draw", "out.png"),
        ("--colour", ""),
    ] {
        let error = folder.refusal(&format!("in.qasm {flag} {value}"));
        assert!(
            error.starts_with("error: ") && error.contains(flag),
            "{error}"
        );
    }
}

#[test]
fn outputs_are_checked_before_the_input_is_read() {
    // The input is bad too, so an error about an output shows that it came first.
    let folder = Folder::with("nope");
    for (flags, expected) in [
        ("-o absent/out.qasm", "absent/out.qasm: cannot write"),
        ("-o absent/", "absent/: cannot write"),
        ("-o absent/.", "absent/.: cannot write"),
        ("-o .", ".: cannot write"),
        ("--draw absent/out.svg", "absent/out.svg: cannot write"),
        ("--proof absent/out.txt", "absent/out.txt: cannot write"),
        ("-o same --proof ./same", "./same: two outputs"),
        ("--proof -", "<stdout>: two outputs"),
        ("--proof in.qasm", "in.qasm: it is the input"),
    ] {
        let error = folder.refusal(&format!("in.qasm {flags}"));
        assert!(error.starts_with(&format!("error: {expected}")), "{error}");
    }
    assert_eq!(folder.names(), ["in.qasm"]);
}

#[test]
fn the_output_may_be_the_input() {
    let folder = Folder::with(REDUNDANT);
    assert_eq!(folder.optimise("-o in.qasm").0, "");
    assert!(folder.read("in.qasm").ends_with(REDUCED));
    assert_eq!(folder.names(), ["in.qasm"]);
}

#[test]
fn the_extension_chooses_the_kind_of_picture_and_of_proof() {
    let folder = Folder::with(REDUNDANT);
    folder.optimise("--draw out.SVG --proof out.html");
    folder.optimise("--draw out.tex --proof out.txt");
    let picture = folder.read("out.SVG");
    assert!(picture.contains("<svg") && picture.contains("Rz(π/2)") && !picture.contains(">H<"));
    assert!(folder.read("out.tex").contains("\\begin{tikzpicture}"));
    assert!(folder.read("out.html").contains("<svg"));
    let proof = folder.read("out.txt");
    let (first, last) = (proof.lines().next().unwrap(), proof.lines().last().unwrap());
    let start: Circuit = REDUNDANT.parse().unwrap();
    assert_eq!(first.trim(), start.diagram().to_string());
    assert!(last.starts_with("= ") && last.contains("pi/2"), "{proof}");
}

#[test]
fn a_picture_that_is_too_large_is_an_error_but_the_circuit_is_written() {
    // Measurements stay, and these are wider than TeX can measure.
    let wide = format!("qreg q[1]; creg c[1]; {}", "measure q -> c;".repeat(1000));
    let folder = Folder::with(&wide);
    let error = folder.refusal("in.qasm --rounds 0 -o out.qasm --draw out.tex");
    assert!(error.starts_with("error: out.tex: cannot draw"), "{error}");
    assert_eq!(folder.read("out.qasm").matches("measure").count(), 1000);
    assert_eq!(folder.names(), ["in.qasm", "out.qasm"]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with("");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command("- --rounds 1 --draw out.svg");
    let child = command.stdout(writer).spawn().unwrap();
    let (_, said) = success(feed(child, REDUNDANT));
    assert_eq!(said, "");
    assert!(folder.read("out.svg").contains("<svg"));
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    use super::*;

    fn mode(folder: &Folder, name: &str) -> u32 {
        let metadata = fs::metadata(folder.path(name)).unwrap();
        metadata.permissions().mode() & 0o777
    }

    #[test]
    fn links_and_permissions_are_kept() {
        let folder = Folder::with(REDUNDANT);
        fs::write(folder.path("old"), "old").unwrap();
        fs::set_permissions(folder.path("old"), fs::Permissions::from_mode(0o640)).unwrap();
        for (link, target) in [("link", "old"), ("dangling", "new")] {
            symlink(target, folder.path(link)).unwrap();
            folder.optimise(&format!("-o {link}"));
            assert!(folder.path(link).is_symlink());
            assert!(folder.read(target).ends_with(REDUCED));
        }
        assert_eq!(mode(&folder, "old"), 0o640);
        assert_eq!(mode(&folder, "new"), mode(&folder, "in.qasm"));

        symlink("loop", folder.path("loop")).unwrap();
        assert!(folder.refusal("in.qasm -o loop").contains("symbolic links"));
    }

    #[test]
    fn a_file_is_replaced_and_not_written_over() {
        let folder = Folder::with(REDUNDANT);
        let opened_before = fs::File::open(folder.path("in.qasm")).unwrap();
        folder.optimise("-o in.qasm");
        assert_eq!(std::io::read_to_string(opened_before).unwrap(), REDUNDANT);
    }

    #[test]
    fn a_redirected_stdout_is_appended_to() {
        let folder = Folder::with(REDUNDANT);
        fs::write(folder.path("log"), "old\n").unwrap();
        let log = fs::File::options().append(true).open(folder.path("log"));
        let mut command = folder.command("in.qasm --rounds 1 -o /dev/stdout");
        success(command.stdout(log.unwrap()).spawn().unwrap());
        let log = folder.read("log");
        assert!(log.starts_with("old\nOPENQASM") && log.ends_with(REDUCED));
    }

    #[test]
    fn a_named_pipe_is_written_to() {
        let folder = Folder::with(REDUNDANT);
        let made = Command::new("mkfifo").arg(folder.path("pipe")).status();
        assert!(made.unwrap().success());
        let child = folder.start("in.qasm --rounds 1 -o pipe");
        assert!(folder.read("pipe").ends_with(REDUCED));
        success(child);
        let kind = fs::metadata(folder.path("pipe")).unwrap().file_type();
        assert!(kind.is_fifo());
    }

    /// Waits until the program catches signals, which is when it starts a second thread.
    #[cfg(target_os = "linux")]
    fn await_search(child: &mut Child) {
        let threads = format!("/proc/{}/task", child.id());
        while fs::read_dir(&threads).unwrap().count() < 2 {
            assert_eq!(child.try_wait().unwrap(), None, "it ended by itself");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_signal_ends_the_search_with_the_best_circuit_so_far() {
        let input = format!("{} h q[0]; h q[0];", toffolis());
        let gates = |text: &str| text.parse::<Circuit>().unwrap().gate_count();
        for signal in ["INT", "TERM"] {
            let folder = Folder::with(&input);
            let mut child = folder.start("in.qasm --seconds 60 -o out.qasm");
            await_search(&mut child);
            // Twice, as `timeout` does.
            let kill = format!("kill -{signal} {0} && kill -{signal} {0}", child.id());
            let killed = Command::new("sh").args(["-c", &kill]).status();
            assert!(killed.unwrap().success());
            let (_, counts) = success(child);
            assert!(counts.contains("\ninterrupted after "), "{counts}");
            assert!(gates(&folder.read("out.qasm")) < gates(&input));
            assert_eq!(folder.names(), ["in.qasm", "out.qasm"]);
        }
    }
}
