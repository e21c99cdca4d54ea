// The gates that a file may use without defining them, each up to a global phase. h, x, rz, cx and U are built in.
// Files cannot see the names that start with an underscore.

gate id a { }
gate u0(time) a { }
gate gphase(r) { }
gate u1(r) a { rz(r) a; }
gate p(r) a { rz(r) a; }
gate phase(r) a { rz(r) a; }
gate z a { rz(pi) a; }
gate s a { rz(pi/2) a; }
gate sdg a { rz(-pi/2) a; }
gate t a { rz(pi/4) a; }
gate tdg a { rz(-pi/4) a; }
gate y a { x a; rz(pi) a; }
gate sx a { rz(-pi/2) a; h a; rz(-pi/2) a; }
gate sxdg a { rz(pi/2) a; h a; rz(pi/2) a; }
gate u(tilt, after, before) a { U(tilt, after, before) a; }
gate u3(tilt, after, before) a { U(tilt, after, before) a; }
gate u2(after, before) a { U(pi/2, after, before) a; }
gate rx(r) a { U(r, -pi/2, pi/2) a; }
gate ry(r) a { U(r, 0, 0) a; }

// A controlled gate is a cx or a crz, with its target turned to another axis.
gate CX a, b { cx a, b; }
gate cz a, b { h b; cx a, b; h b; }
gate cy a, b { sdg b; cx a, b; s b; }
gate ch a, b { s b; h b; t b; cx a, b; tdg b; h b; sdg b; }
gate swap a, b { cx a, b; cx b, a; cx a, b; }
gate rzz(r) a, b { cx a, b; rz(r) b; cx a, b; }
gate rxx(r) a, b { cx a, b; rx(r) a; cx a, b; }
gate crz(r) a, b { rz(r/2) b; cx a, b; rz(-r/2) b; cx a, b; }
gate crx(r) a, b { h b; crz(r) a, b; h b; }
gate cry(r) a, b { sdg b; crx(r) a, b; s b; }
gate cp(r) a, b { rz(r/2) a; crz(r) a, b; }
gate cu1(r) a, b { cp(r) a, b; }
gate cphase(r) a, b { cp(r) a, b; }
gate cs a, b { cp(pi/2) a, b; }
gate csdg a, b { cp(-pi/2) a, b; }
gate csx a, b { h b; cs a, b; h b; }

// The three parts on the target cancel, unless an x on each side of the middle one reverses its angles.
gate cu(tilt, after, before, r) a, b {
    rz(r + (after + before)/2) a;
    rz((before - after)/2) b;
    cx a, b; U(-tilt/2, 0, -(after + before)/2) b; cx a, b;
    U(tilt/2, after, 0) b;
}
gate cu3(tilt, after, before) a, b { cu(tilt, after, before, 0) a, b; }

gate ccx a, b, c {
    h c; t a; t b; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; cx a, c;
    cx a, b; tdg b; cx a, b; h c;
}
gate cswap a, b, c { cx c, b; ccx a, b, c; cx c, b; }

// A product of bits is an alternating sum of their parities. A walk takes its last qubit through every parity with
// the others in the order of a Gray code, and leaves it added to the first.
gate _walk1(r) a, b { rz(r) b; cx a, b; rz(-r) b; }
gate _walk2(r) a, b, c { _walk1(r) b, c; cx a, c; _walk1(r) b, c; }
gate _walk3(r) a, b, c, d { _walk2(r) b, c, d; cx a, d; _walk2(r) b, c, d; }
gate _c2p(r) a, b, c { cp(r/2) a, b; _walk2(r/4) a, b, c; cx a, c; }
gate _c3p(r) a, b, c, d { _c2p(r/2) a, b, c; _walk3(r/8) a, b, c, d; cx a, d; }
gate c3x a, b, c, d { h d; _c3p(pi) a, b, c, d; h d; }
gate c3sqrtx a, b, c, d { h d; _c3p(pi/2) a, b, c, d; h d; }
gate c4x a, b, c, d, e {
    h e; _c3p(pi/2) a, b, c, d;
    _walk3(pi/16) b, c, d, e; cx a, e; _walk3(pi/16) b, c, d, e; cx a, e; h e;
}

// Toffoli gates with relative phases, which come of walks that are left unfinished.
gate rccx a, b, c { h c; _walk2(pi/4) a, b, c; h c; }
gate _turn a, b { h b; _walk1(pi/4) a, b; h b; }
gate rc3x a, b, c, d { _turn c, d; cx a, d; _walk2(pi/4) a, b, d; _turn c, d; }

// The native gates of hqslib1.inc.
gate Rz(r) a { rz(r) a; }
gate U1q(r, axis) a { U(r, axis - pi/2, pi/2 - axis) a; }
gate ZZ a, b { s a; s b; cz a, b; }
gate RZZ(r) a, b { rzz(r) a, b; }
// Between two cx, XX is X on the first qubit and ZZ is Z on the second. YY is -XZ, which is -X between two cz, and the
// last cz and cx make one cy.
gate Rxxyyzz(xx, yy, zz) a, b { cx a, b; rx(xx) a; rz(zz) b; cz a, b; rx(-yy) a; sdg a; cy a, b; }
opaque Rxxyyzz_zphase(xx, yy, zz, first, second) a, b;
