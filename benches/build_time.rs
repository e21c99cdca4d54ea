//! How much build time rules add to a crate: 1,000 should add at most ten times what 100 do.
//! A cost that grows with the square of the rules shows more plainly at 10,000.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

/// Each crate is built this often and its best time kept, since noise only ever adds.
const BUILDS: usize = 5;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build_time");
    create_crate(&folder)?;
    let base = best_build(&folder, 0)?;
    let hundred = best_build(&folder, 100)?.saturating_sub(base);
    let thousand = best_build(&folder, 1_000)?.saturating_sub(base);
    let ten_thousand = best_build(&folder, 10_000)?.saturating_sub(base);
    println!("no rules build in  {base:.2?}");
    println!("100 rules add      {hundred:.2?}");
    println!("1,000 rules add    {thousand:.2?}");
    let ratio = thousand.div_duration_f64(hundred);
    println!("ratio              {ratio:.1} (target: at most 10)");
    println!("10,000 rules add   {ten_thousand:.2?}");
    let ratio = ten_thousand.div_duration_f64(thousand);
    println!("ratio to 1,000     {ratio:.1}");
    Ok(())
}

fn create_crate(folder: &Path) -> std::io::Result<()> {
    let manifest = format!(
        "[package]\nname = \"many-rules\"\nedition = \"2024\"\n\n\
         [dependencies]\ncospan = {{ path = {ROOT:?} }}\n\n[workspace]\n"
    );
    fs::create_dir_all(folder.join("src"))?;
    fs::copy(
        Path::new(ROOT).join("Cargo.lock"),
        folder.join("Cargo.lock"),
    )?;
    fs::write(folder.join("Cargo.toml"), manifest)
}

/// The time to build the crate from nothing, with its dependencies already built.
fn best_build(folder: &Path, rules: usize) -> Result<Duration, Box<dyn Error>> {
    let mut best = Duration::MAX;
    for _ in 0..BUILDS {
        fs::write(folder.join("src/lib.rs"), source(rules))?;
        let start = Instant::now();
        let status = Command::new(env!("CARGO"))
            .args(["build", "--quiet", "--offline", "--target-dir", "target"])
            .env("CARGO_INCREMENTAL", "0")
            .current_dir(folder)
            .status()?;
        if !status.success() {
            return Err(format!("the crate of {rules} rules did not build").into());
        }
        best = best.min(start.elapsed());
    }
    Ok(best)
}

fn source(rules: usize) -> String {
    let rules: String = (0..rules)
        .map(|i| format!("r{i}: {},\n", rule(i)))
        .collect();
    format!(
        "cospan::signature! {{\n\
         cartesian; type N; plus, mult: N * N -> N; #[literal] num[i64]: I -> N;\n}}\n\
         pub static RULES: cospan::Rules = cospan::rules! {{\n..BETA,\n{rules}}};\n"
    )
}

/// Equal parts of combinators, named wires, binders, and Rust code.
fn rule(i: usize) -> String {
    match i % 4 {
        0 => format!(
            "copy ; id * {i} * id ; id * mult ; plus => id * {} ; mult",
            i + 1
        ),
        1 => format!("|x, y| plus(mult(x, {i}), mult(y, {i})) => mult(plus(x, y), {i})"),
        2 => format!("|a| (|x| plus(x, {i}))(a) => plus(a, {i})"),
        _ => format!("|| plus(num[a], {i}) => num[a.checked_add({i})?] if {{ a > 0 }}"),
    }
}
