//! The other programs: GMP and FLINT through `peers.c`, and PARI through `gp`.

use std::fs;

use crate::contender::{Contender, output, words};
use crate::inputs::path;

pub struct Peers {
    program: String,
    /// The FLINT that comes with python-flint, which is far newer than Debian's.
    libflint: String,
}

impl Peers {
    pub fn build() -> Self {
        let (source, program) = (concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/peers.c"), path("peers"));
        _ = fs::remove_file(&program);
        output(&words(&["cc", "-O2", source, "-o", &program, "-lgmp", "-ldl"]));
        let find =
            "import flint; print(next(line.split()[-1] for line in open('/proc/self/maps') if 'libflint' in line))";
        let libflint = output(&words(&["python3", "-c", find])).trim().to_owned();
        assert!(fs::exists(&program).is_ok_and(|exists| exists), "peers.c does not build: it needs GMP's headers");
        assert!(!libflint.is_empty(), "FLINT is missing: pip install python-flint");
        Self { program, libflint }
    }

    /// A task of `peers.c`.
    pub fn task(&self, name: &str, task: &str, argument: &str) -> Contender {
        Contender::self_timed(name, &[&self.program, task, argument, &self.libflint])
    }

    /// Times `work` in GP, with `v` holding the lines of the input and `answer` evaluated after it.
    pub fn pari(input: &str, threads: usize, work: &str, answer: &str) -> Contender {
        let script = format!(
            "default(nbthreads, {threads}); v = readvec(\"{input}\"); t = getwalltime(); r = {work}; \
             t = getwalltime() - t; printf(\"%.3f %s\\n\", t / 1000., {answer}); quit"
        );
        let file = path(&format!(
            "script-{:x}.gp",
            script.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131) ^ u64::from(byte))
        ));
        fs::write(&file, script).expect("the folder can be written");
        Contender::self_timed("PARI", &["gp", "-q", "-f", "-s", "1G", "-D", "threadsize=512M", &file])
    }

    /// The Baillie-PSW tests of GMP, FLINT and PARI, each counting the primes in a file.
    pub fn bpsw(&self, input: &str) -> Vec<Contender> {
        let pari = Self::pari(input, 1, "#select(ispseudoprime, v)", "r");
        vec![self.task("GMP", "gmp", input), self.task("FLINT", "flint", input), pari]
    }

    /// The CPU, and the version of every peer.
    pub fn description(&self) -> String {
        let start_of = |command: &[&str], count: usize| {
            output(&words(command))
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
