"""Cuts the maths font down to the letters that formulas use: `python -m scripts.math_font STIXTwoMath.woff2`

The font is STIX Two Math 2.12, from https://github.com/stipub/stixfonts. The script needs `brotli`.
A letter that is left out is still shown, in one of the reader's own fonts.
"""

import sys

from fontTools import subset

from explorer.render.formula import FONT

LETTERS = {
    "Latin": "20-7E,A0,A7,A8,AC,AF-B1,B4,B7,D7,F7,131,237",
    "accents": "2C6,2C7,2D8-2DC,300-308,30A,30C,332,338,20D6,20D7",
    "Greek": "391-3A9,3B1-3C9,3D1,3D5,3D6,3F1,3F5",
    "punctuation": "2009,2013,2014,2016,2018,2019,201C,201D,2020,2022,2026,2032-2034,203E,2061-2064",
    "letter-like": "2102,210B,210D-2113,2115,2119-211D,2124,212C,2130,2131,2133",
    "arrows": "2190-2194,21A6,21D0,21D2,21D4,27F5-27FA",
    "operators": "2200,2202-2209,220F,2211-221A,221D,221E,2223,2225,2227-222C,222E,2236,223C,2243,2245,2248,"
    "2254,225C,2260,2261,2264,2265,226A,226B,2282,2283,2286,2287,2295,2297,2299,22A4,22A5,22C2,22C3,22C5,"
    "22C6,22EE,22EF,22F1,2A7D,2A7E",
    "brackets": "2308-230B,23DE,23DF,27E8,27E9",
    "bold, italic and bold italic Latin": "1D400-1D49B",
    "script and blackboard capitals": "1D49C-1D4B5,1D538-1D550,1D7D9",
    "bold, italic and bold italic Greek": "1D6A8-1D755",
    "bold 0 and 1": "1D7CE,1D7CF",
}


def main(source: str) -> None:
    options = ["--flavor=woff2", "--no-hinting", "--name-IDs=*", f"--output-file={FONT}"]
    subset.main([source, f"--unicodes={','.join(LETTERS.values())}", *options])
    print(f"{FONT.name}: {FONT.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main(sys.argv[1])
