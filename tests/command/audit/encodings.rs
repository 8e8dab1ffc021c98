//! Generates keys and parameters, and writes them in each encoding. The encoders follow the specifications and share no
//! code with the readers under test.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use num_integer::Integer;
use primecheck::{BigUint, Generator};

/// The content of the AlgorithmIdentifier for RSA: the OID rsaEncryption (1.2.840.113549.1.1.1) and NULL parameters.
const RSA_ENCRYPTION: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01\x05\x00";

/// Returns a pseudorandom prime of `bits` bits. The same arguments always give the same prime.
pub fn prime(bits: u64, index: u64) -> BigUint {
    Generator::new(bits).unwrap().seed(bits).generate(index).unwrap()
}

/// Returns the first prime among `start`, `start + step` and so on.
pub fn first_prime(start: BigUint, step: &BigUint) -> BigUint {
    let mut candidates = std::iter::successors(Some(start), |n| Some(n + step));
    candidates.find(|n| primecheck::check(n).verdict.counts_as_prime()).unwrap()
}

/// Returns a DER element with this tag and content.
pub fn tagged(tag: u8, content: &[u8]) -> Vec<u8> {
    let len = BigUint::from(content.len()).to_bytes_be();
    [&[tag][..], &Vec::from_iter((content.len() > 127).then_some(0x80 + len.len() as u8)), &len, content].concat()
}

/// Returns a DER SEQUENCE of members that are already encoded.
pub fn sequence(members: &[&[u8]]) -> Vec<u8> {
    tagged(0x30, &members.concat())
}

/// Returns `n` in big-endian two's complement, as both DER and SSH encode integers.
fn signed_bytes(n: &BigUint) -> Vec<u8> {
    primecheck::BigInt::from(n.clone()).to_signed_bytes_be()
}

/// Returns the values as consecutive DER INTEGERs.
pub fn integers<'n>(values: impl IntoIterator<Item = &'n BigUint>) -> Vec<u8> {
    values.into_iter().flat_map(|n| tagged(2, &signed_bytes(n))).collect()
}

fn bit_string(bytes: &[u8]) -> Vec<u8> {
    tagged(3, &[&[0], bytes].concat())
}

pub fn pem(label: &str, bytes: &[u8]) -> Vec<u8> {
    let body = STANDARD.encode(bytes).into_bytes().chunks(64).collect::<Vec<_>>().join(&b'\n');
    format!("-----BEGIN {label}-----\n{}\n-----END {label}-----\n", str::from_utf8(&body).unwrap()).into()
}

/// Returns a PEM block that holds a SEQUENCE of these INTEGERs.
pub fn parameters(label: &str, values: &[&BigUint]) -> Vec<u8> {
    pem(label, &sequence(&[&integers(values.iter().copied())]))
}

/// Returns the strings in the SSH wire format, in which a 32-bit length precedes each.
pub fn ssh_strings(strings: &[&[u8]]) -> Vec<u8> {
    strings.iter().flat_map(|string| [&(string.len() as u32).to_be_bytes()[..], string].concat()).collect()
}

fn ssh_integers(values: &[&BigUint]) -> Vec<u8> {
    values.iter().flat_map(|n| ssh_strings(&[&signed_bytes(n)])).collect()
}

/// Returns an OpenSSH public key line. `fields` is the encoded key data that follows the algorithm name.
pub fn ssh_line(algorithm: &str, fields: &[u8]) -> String {
    format!("{algorithm} {} comment\n", STANDARD.encode([&ssh_strings(&[algorithm.as_bytes()]), fields].concat()))
}

pub fn rsa_line(n: &BigUint) -> String {
    ssh_line("ssh-rsa", &ssh_integers(&[&65537u32.into(), n]))
}

pub fn ed25519_line() -> String {
    ssh_line("ssh-ed25519", &ssh_strings(&[&[7; 32]]))
}

/// Returns DSA parameters p, q and g, with a prime p of about `bits` bits. `q` must be odd, but need not be prime.
pub fn dsa_parameters(bits: u64, q: BigUint) -> [BigUint; 3] {
    let step = &q * 2u32;
    let p = first_prime(prime(bits, 0) / &step * &step + 1u32, &step);
    let g = BigUint::from(3u32).modpow(&(&p / &q), &p);
    [p, q, g]
}

/// Returns p, a, b, the base point's x and y, the order and the cofactor of secp256k1, from SEC 2.
pub fn secp256k1() -> [BigUint; 7] {
    [
        "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f",
        "0",
        "7",
        "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798",
        "483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8",
        "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141",
        "1",
    ]
    .map(|digits| BigUint::parse_bytes(digits.as_bytes(), 16).unwrap())
}

/// Returns the DER of explicit ECParameters (SEC 1) over a 256-bit prime field. The values are in the order of
/// [`secp256k1`].
pub fn curve([p, a, b, x, y, order, cofactor]: &[BigUint; 7]) -> Vec<u8> {
    let element = |n: &BigUint| [vec![0; 32 - n.to_bytes_be().len()], n.to_bytes_be()].concat();
    let field = sequence(&[b"\x06\x07\x2a\x86\x48\xce\x3d\x01\x01", &integers([p])]);
    let equation = sequence(&[&tagged(4, &element(a)), &tagged(4, &element(b))]);
    let point = tagged(4, &[vec![4], element(x), element(y)].concat());
    sequence(&[&integers([&BigUint::ONE]), &field, &equation, &point, &integers([order, cofactor])])
}

/// The integers of an RSA private key, in the order of PKCS #1: n, e, d, p, q, d mod (p-1), d mod (q-1) and the CRT
/// coefficient. Each further prime adds three more: the prime, its exponent and its coefficient.
#[derive(Clone)]
pub struct Rsa(pub Vec<BigUint>);

impl Rsa {
    /// Returns a valid key with two 384-bit primes. Keys with different indices share no prime.
    pub fn new(index: u64) -> Self {
        Self::of(&[prime(384, 2 * index), prime(384, 2 * index + 1)])
    }

    /// Returns the key with these factors and e = 65537. To make a faulty key, they may be composite or equal.
    pub fn of(primes: &[BigUint]) -> Self {
        let (n, e, [p, q]) = (primes.iter().product(), BigUint::from(65537u32), [&primes[0], &primes[1]]);
        let d = e.modinv(&primes.iter().fold(BigUint::ONE, |lambda, r| lambda.lcm(&(r - 1u32)))).unwrap();
        let exponent = |r: &BigUint| &d % (r - 1u32);
        let inverse = q.modinv(p).unwrap_or_default();
        let mut values = vec![n, e, d.clone(), p.clone(), q.clone(), exponent(p), exponent(q), inverse];
        for (index, r) in primes.iter().enumerate().skip(2) {
            values.extend([r.clone(), exponent(r), primes[..index].iter().product::<BigUint>().modinv(r).unwrap()]);
        }
        Self(values)
    }

    pub fn pkcs1(&self) -> Vec<u8> {
        let (two, further) = self.0.split_at(8);
        let version = integers([&u32::from(!further.is_empty()).into()]);
        let infos = Vec::from_iter(further.chunks(3).flat_map(|info| sequence(&[&integers(info)])));
        sequence(&[&version, &integers(two), &if infos.is_empty() { infos } else { sequence(&[&infos]) }])
    }

    pub fn pkcs8(&self) -> Vec<u8> {
        sequence(&[&integers([&BigUint::ZERO]), &sequence(&[RSA_ENCRYPTION]), &tagged(4, &self.pkcs1())])
    }

    /// Returns the key in OpenSSH's binary private key format, unencrypted.
    pub fn openssh(&self) -> Vec<u8> {
        let ([n, e, d, p, q, _, _, coefficient], name) = (self.0.first_chunk().unwrap(), ssh_strings(&[b"ssh-rsa"]));
        // The private section starts with two 32-bit check values, which must be equal.
        let mut private =
            [&b"samesame"[..], &name, &ssh_integers(&[n, e, d, coefficient, p, q]), &ssh_strings(&[b"comment"])]
                .concat();
        private.extend((1..).take(private.len().next_multiple_of(8) - private.len()));
        let keys = ssh_strings(&[&[name, ssh_integers(&[e, n])].concat(), &private]);
        [&b"openssh-key-v1\0"[..], &ssh_strings(&[b"none", b"none", b""]), &[0, 0, 0, 1], &keys].concat()
    }

    /// Returns a JWK with the first `count` integers: 2 for a public key, 3 to add d, and 8 or more for a full private
    /// key.
    pub fn jwk(&self, count: usize) -> serde_json::Value {
        let object = |names: &[&str], values: &[BigUint]| -> serde_json::Value {
            names.iter().zip(values).map(|(&name, n)| (name, URL_SAFE_NO_PAD.encode(n.to_bytes_be()))).collect()
        };
        let mut key = object(&["n", "e", "d", "p", "q", "dp", "dq", "qi"], &self.0[..count]);
        if count > 8 {
            key["oth"] = self.0[8..].chunks(3).map(|info| object(&["r", "d", "t"], info)).collect();
        }
        key["kty"] = "RSA".into();
        key
    }

    /// Returns the private key as PKCS #1 and PKCS #8 in PEM, the same two in DER, and a JWK. OpenSSH's format is left
    /// out, because it can hold only two primes.
    pub fn private_files(&self) -> Vec<Vec<u8>> {
        let (pkcs1, pkcs8, jwk) = (self.pkcs1(), self.pkcs8(), self.jwk(self.0.len()).to_string().into());
        vec![pem("RSA PRIVATE KEY", &pkcs1), pem("PRIVATE KEY", &pkcs8), pkcs1, pkcs8, jwk]
    }

    /// Returns the public key as PKCS #1, a SubjectPublicKeyInfo, a certificate and a certificate request, each in PEM
    /// and in DER, and then as an OpenSSH line and a JWK. The signatures are dummies.
    pub fn public_files(&self) -> Vec<Vec<u8>> {
        let (pkcs1, algorithm) = (sequence(&[&integers(&self.0[..2])]), sequence(&[RSA_ENCRYPTION]));
        let (info, empty, one) =
            (sequence(&[&algorithm, &bit_string(&pkcs1)]), sequence(&[]), integers([&BigUint::ONE]));
        let signed = |fields: &[&[u8]]| sequence(&[&sequence(fields), &algorithm, &bit_string(&[9; 96])]);
        let certificate = signed(&[&tagged(0xa0, &one), &one, &algorithm, &empty, &empty, &empty, &info]);
        let request = signed(&[&one, &empty, &info, &tagged(0xa0, &[])]);
        let labelled = [
            ("RSA PUBLIC KEY", pkcs1),
            ("PUBLIC KEY", info),
            ("CERTIFICATE", certificate),
            ("CERTIFICATE REQUEST", request),
        ];
        let mut files = Vec::from_iter(labelled.into_iter().flat_map(|(label, der)| [pem(label, &der), der]));
        files.extend([rsa_line(&self.0[0]).into(), self.jwk(2).to_string().into()]);
        files
    }
}
