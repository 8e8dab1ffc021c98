//! The peers that need more than a command line: GMP and FLINT, which are called from `peers.c`, and PARI, which runs
//! scripts in `gp`. This file also reports the versions of the peers.

use std::fs;

use crate::contender::{Contender, output, strings};
use crate::inputs::path;

/// The paths that are needed to run GMP and FLINT.
pub struct Peers {
    /// The path of the executable compiled from `peers.c`.
    program: String,
    /// The path of the FLINT shared library that comes with python-flint, which is much newer than Debian's.
    libflint: String,
}

impl Peers {
    /// Compiles `peers.c` and locates FLINT. Panics if either fails.
    pub fn build() -> Self {
        let (source, program) = (concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/peers.c"), path("peers"));
        _ = fs::remove_file(&program);
        output(&strings(&["cc", "-O2", source, "-o", &program, "-lgmp", "-ldl"]));
        let find =
            "import flint; print(next(line.split()[-1] for line in open('/proc/self/maps') if 'libflint' in line))";
        let libflint = output(&strings(&["python3", "-c", find])).trim().to_owned();
        assert!(fs::exists(&program).is_ok_and(|exists| exists), "peers.c does not build: it needs GMP's headers");
        assert!(!libflint.is_empty(), "FLINT is missing: pip install python-flint");
        Self { program, libflint }
    }

    /// Returns a contender called `name` that runs one task of `peers.c`. The tasks are listed at the top of that file.
    pub fn task(&self, name: &str, task: &str, argument: &str) -> Contender {
        Contender::self_timed(name, &[&self.program, task, argument, &self.libflint])
    }

    /// Returns a contender that times the GP expression `work` on `threads` threads, to the nearest millisecond.
    ///
    /// `work` can use `v`, the vector of the values in the file `input`. Its result is stored in `r`. The GP expression
    /// `answer` is evaluated after the timing, and gives the contender's answer.
    pub fn pari(input: &str, threads: usize, work: &str, answer: &str) -> Contender {
        let script = format!(
            "default(nbthreads, {threads}); v = readvec(\"{input}\"); t = getwalltime(); r = {work}; \
             t = getwalltime() - t; printf(\"%.3f %s\\n\", t / 1000., {answer}); quit"
        );
        // The file is named after a hash of the script, so that different contenders do not overwrite each other's.
        let file = path(&format!(
            "script-{:x}.gp",
            script.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131) ^ u64::from(byte))
        ));
        fs::write(&file, script).expect("the folder can be written");
        Contender::self_timed("PARI", &["gp", "-q", "-f", "-s", "1G", "-D", "threadsize=512M", &file])
    }

    /// Returns contenders for the Baillie-PSW tests of GMP, FLINT and PARI. Each counts the primes in the file `input`.
    pub fn bpsw(&self, input: &str) -> Vec<Contender> {
        let pari = Self::pari(input, 1, "#select(ispseudoprime, v)", "r");
        vec![self.task("GMP", "gmp", input), self.task("FLINT", "flint", input), pari]
    }

    /// Returns the text printed above the main table: the CPU, the number of threads, and the peers' versions.
    pub fn description(&self) -> String {
        let start_of = |command: &[&str], count: usize| {
            output(&strings(command))
                .lines()
                .next()
                .unwrap_or_default()
                .split(' ')
                .take(count)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let field = |name: &str| {
            cpuinfo
                .lines()
                .filter_map(|line| line.split_once(':'))
                .find(|(key, _)| key.trim() == name)
                .map_or("?", |(_, value)| value.trim())
        };
        let lock = include_str!("../../Cargo.lock").split_once("name = \"machine-prime\"\nversion = \"");
        let perl =
            "print qq(Math::Prime::Util $Math::Prime::Util::VERSION, its GMP backend $Math::Prime::Util::GMP::VERSION)";
        format!(
            "CPU: {} (family {}, model {}), {} threads.\nPeers: {}, PARI {}, {}, {}, machine-prime {}, {}, {}, {}.",
            field("model name"),
            field("cpu family"),
            field("model"),
            rayon::current_num_threads(),
            start_of(&[&self.program, "version", &self.libflint], 4),
            start_of(&["gp", "--version-short"], 1),
            start_of(&["openssl", "version"], 2),
            start_of(&["perl", "-MMath::Prime::Util", "-MMath::Prime::Util::GMP", "-e", perl], 9),
            lock.and_then(|(_, rest)| rest.split('"').next()).unwrap_or("?"),
            start_of(&["primesieve", "--version"], 2).trim_end_matches(','),
            start_of(&["primecount", "--version"], 2).trim_end_matches(','),
            start_of(&["factor", "--version"], 4),
        )
    }
}
