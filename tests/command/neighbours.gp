\\ Checks a certificate in our own format that has one n-1 or n+1 step, with children below 2^64.
\\ It follows docs/certificates.md, and shares nothing with the Rust verifier.

factor_value(text) =
{
  my(characters = Vec(text), last = characters[#characters], parts = strsplit(text, "^"));
  if(last == "!", return(eval(concat(characters[1..#characters - 1]))!));
  if(last == "#", return(vecprod(primes([2, eval(concat(characters[1..#characters - 1]))]))));
  eval(parts[1]) ^ if(#parts == 2, eval(parts[2]), 1);
}

formula_value(text) =
{
  my(characters = Vec(text), end = if(#characters > 2, concat(characters[#characters - 1..#characters]), ""));
  my(offset = (end == "+1") - (end == "-1"));
  vecprod(apply(factor_value, strsplit(concat(characters[1..#characters - 2 * abs(offset)]), "*"))) + offset;
}

lucas_v(p, k, n) = lift(trace(Mod(Mod(1, n) * 'x, 'x^2 - p * 'x + 1)^k));

verify(file) =
{
  my(lines = readstr(file), step = strsplit(lines[3], " "), n = formula_value(strsplit(lines[2], " ")[2]));
  if(lines[1] != "primecheck certificate 1" || lines[4] != "end" || step[2] != "_" || #step < 4, return(0));
  my(is_below = step[1] == "n-1", m = if(is_below, n - 1, n + 1), a = eval(step[3]), q = apply(eval, step[4..#step]));
  if(n % 2 == 0 || q != Set(q) || vecmax(q) >= min(n, 2^64) || vecmin(apply(isprime, q)) == 0 || m % vecprod(q), return(0));

  my(f = prod(i = 1, #q, q[i]^valuation(m, q[i])), h = m / f \ f, l = m / f % f);
  if((f - 1)^3 <= n, return(0));
  if(is_below && h > 0 && issquare(l^2 - 4 * h), return(0));
  if(!is_below && ((h > 0 && issquare(l^2 + 4 * h)) || issquare((f - l)^2 + 4 * (h + 1))), return(0));

  my(distance = k -> if(is_below, lift(Mod(a, n)^k) - 1, lucas_v(a, k, n) - 2));
  distance(m) % n == 0 && vecmax(vector(#q, i, gcd(distance(m / q[i]), n))) == 1;
}
