#!/usr/bin/env python3
"""Writes each corpus program's inputs and expected outputs, without running any Whitespace.

NAME.in and NAME.out are for benchmarks, and those in small/ for the tests. Run it after `cargo xtask corpus`, because
the quine and the Whitespace interpreter take a .ws file as data.
"""
import collections
import decimal
import math
import random
import re
import sys
import zlib
from pathlib import Path

HERE = Path(__file__).resolve().parent


def lines(*values):
    return "".join(f"{value}\n" for value in values)


def source(name):
    return (HERE / f"{name}.ws").read_bytes().decode()


def hello():
    return "", "Hello, world!\n"


def quine():
    return "", source("quine")


def guess(secret):
    answers, shown = "what?\n", "Think of a number from 1 to 1000.\nIs it 500? Please answer h, l or y.\n"
    low, high, tries = 1, 1000, 0
    while True:
        middle, tries = (low + high) // 2, tries + 1
        shown += f"Is it {middle}? "
        if middle == secret:
            return answers + "yes\n", shown + f"Got it in {tries}.\n"
        answers += "higher\n" if secret > middle else "l\n"
        low, high = (middle + 1, high) if secret > middle else (low, middle - 1)


def collatz(limit):
    lengths = {1: 1}

    def length(n):
        if n not in lengths:
            lengths[n] = 1 + length(3 * n + 1 if n % 2 else n // 2)
        return lengths[n]

    best = max(range(1, limit), key=length)
    return lines(limit), f"{best} {length(best)}\n"


def whitespace(limit):
    given, expected = collatz(limit)
    return source("collatz") + "$" + given, expected


def ackermann(n):
    return lines(3, n), lines(2 ** (n + 3) - 3)


def primes_between(low, high):
    crossed = bytearray(high - low)
    root = math.isqrt(high - 1)
    for prime in primes_between(2, root + 1) if root > 1 else []:
        first = max(prime * prime, -(-low // prime) * prime) - low
        crossed[first::prime] = b"\1" * len(crossed[first::prime])
    return [low + index for index, mark in enumerate(crossed) if not mark]


def sieve(limit):
    primes = primes_between(2, limit)
    return lines(limit), lines(len(primes), sum(primes))


def miller_rabin(start, count):
    return lines(start, count), lines(*primes_between(start, start + 2 * count))


def queens(n):
    solutions = {6: 4, 12: 14200}  # OEIS A000170
    return lines(n), lines(solutions[n])


def quicksort(count, seed):
    numbers, state, checksum = [], seed, 0
    for _ in range(count):
        state = state * 48271 % 2147483647
        numbers.append(state)
    for number in sorted(numbers):
        checksum = (checksum * 31 + number) % 1000000007
    return lines(count, seed), lines(min(numbers), max(numbers), checksum)


def mandelbrot(width, height, limit):
    def shade(cx, cy):
        x = y = 0
        for count in range(limit):
            xx, yy = x * x >> 24, y * y >> 24
            if xx + yy > 4 << 24:
                return chr(97 + count % 26)
            x, y = xx - yy + cx, (2 * x * y >> 24) + cy
        return " "

    xs = [column * 0x3000000 // width - 0x2200000 for column in range(width)]
    ys = [row * 0x2800000 // height - 0x1400000 for row in range(height)]
    return lines(width, height, limit), lines(*("".join(shade(x, y) for x in xs) for y in ys))


def life(width, height, generations):
    def draw(cells):
        return lines(*("".join("#" if (x, y) in cells else "." for x in range(width)) for y in range(height)))

    chance = random.Random(1)
    first = cells = {(x, y) for y in range(height) for x in range(width) if chance.random() < 0.35}
    around = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]
    for _ in range(generations):
        counts = collections.Counter(((x + dx) % width, (y + dy) % height) for x, y in cells for dx, dy in around)
        cells = {cell for cell, count in counts.items() if count == 3 or count == 2 and cell in cells}
    return lines(width, height, generations) + draw(first), draw(cells)


def crc32(count, seed):
    data, state = bytearray(), seed
    for _ in range(count):
        state = (state * 1103515245 + 12345) % 2**31
        data.append(state >> 16 & 255)
    return lines(count, seed), f"{zlib.crc32(data):08x}\n"


def e_digits(count):
    def series(first, last):
        """p and q with p/q = 1/first + 1/(first (first+1)) + …, up to but not including last."""
        if last - first == 1:
            return 1, first
        (p, q), (r, s) = series(first, (first + last) // 2), series((first + last) // 2, last)
        return p * s + r, q * s

    p, q = series(1, count // 2 + 50)
    context = decimal.Context(prec=count + 20)
    return lines(count), lines(str(context.add(1, context.divide(p, q)))[: count + 2])


def word_count(count):
    chance = random.Random(2)
    syllables = [consonant + vowel for consonant in "bdklmnprstv" for vowel in "aeiou"]
    vocabulary = ["".join(chance.choices(syllables, k=chance.randint(1, 4))) for _ in range(count // 100 + 20)]
    words = chance.choices(vocabulary, [1 / (rank + 1) for rank in range(len(vocabulary))], k=count)
    sentences = (" ".join(words[at : at + 11]).capitalize() + chance.choice(".?!") for at in range(0, count, 11))
    text = lines(*sentences)
    counts = collections.Counter(re.findall("[a-z]+", text.lower()))
    return text + "\0", lines(*(f"{word} {total}" for word, total in counts.items()))


def edit_distance(length):
    chance = random.Random(3)
    a, b = ("".join(chance.choices("acgt", k=length)) for _ in range(2))
    row = list(range(length + 1))
    for i, x in enumerate(b, 1):
        above, row = row, [i]
        for j, y in enumerate(a):
            row.append(min(above[j] + (x != y), above[j + 1] + 1, row[j] + 1))
    return lines(a, b), lines(row[-1])


def brainfuck(text):
    """The guest prints the cube of each character up to a line feed, modulo 256, as 8 bits from the lowest up."""
    # Cells: 0 the character, 1 to 3 copies of it, 4 and 5 scratch, 6 the cube, 7 to 9 for halving.
    def nested(cell, body):
        """Runs `body` as many times as the cell says, from cell 0 to cell 0, and leaves the cell as it was."""
        go, back, spare = ">" * cell, "<" * cell, ">" * 10 + "{}" + "<" * 10
        return f"{go}[-{spare.format('+')}{back}{body}{go}]{spare.format('[-' + '<' * 10 + '+' + '>' * 10 + ']')}{back}"

    cube = "[->+>+>+<<<]" + nested(1, nested(2, nested(3, ">>>>>>+<<<<<<"))) + ">[-]>[-]>[-]>>>"
    halve = "[->>+<[->->+<<]>[-<+>]<<]>>>[-<<<+>>>]<<"
    program = ",----------[++++++++++" + cube + (halve + "+" * 48 + ".[-]<") * 8 + "[-]++++++++++.[-]<<<<<<,----------]"
    return f"{program}!{text}\n", lines(*(f"{ord(letter) ** 3 % 256:08b}"[::-1] for letter in text))


def far_array(limit):
    is_prime = bytearray([0, 0]) + bytearray([1]) * (limit - 2)
    for factor in range(2, math.isqrt(limit) + 1):
        is_prime[factor * factor :: factor] = bytes(len(range(factor * factor, limit, factor)))
    return lines(limit), lines(sum(is_prime))


def negative_array(limit):
    return far_array(limit)


def fibonacci_sum(count):
    a, b = 0, 1
    for _ in range(count):
        a, b = b, a + b
    return lines(count), lines(a)


def huge_power(squarings):
    return lines(squarings), lines(3 ** 2**squarings)


def lucas_lehmer(exponent):
    residue = 4
    for _ in range(exponent - 2):
        residue = (residue * residue - 2) % (2**exponent - 1)
    return lines(exponent), lines(residue % 10**9)


def modular_power(count, modulus):
    return lines(count, modulus), lines(sum(pow(base + 1, modulus - 1, modulus) for base in range(1, count + 1)))


def packed_text(reversals, text):
    return lines(reversals, text), lines(text if reversals % 2 else text[::-1])


def random_64(count):
    state, total = 1, 0
    for _ in range(count):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        total += state >> 56
    return lines(count), lines(total)


def state_machine(rounds):
    a, b, c, state, memory, wrap = 1, 2, 3, 0, [0] * 1024, 1 << 24
    for _ in range(rounds):
        a = (5 * a + state + b) % wrap
        memory[a // 64 % 1024] = (memory[a // 64 % 1024] + c + (state & ~63)) % wrap
        if a < c:
            c = (memory[b % 1024] + (state & 7)) % wrap
        else:
            b = (3 * b + (state & 56)) % wrap
        state = a // 256 % 512
    return lines(rounds), lines(f"{a} {b} {c}")


sys.set_int_max_str_digits(0)

# Each program's arguments for the benchmark, then for the tests.
CASES = {
    hello: ((), ()),
    quine: ((), ()),
    guess: ((737,), (2,)),
    collatz: ((200_000,), (300,)),
    whitespace: ((6_000,), (30,)),
    ackermann: ((10,), (4,)),
    sieve: ((6_000_000,), (5_000,)),
    miller_rabin: ((10**14 + 1, 70_000), (10**12 + 1, 60)),
    queens: ((12,), (6,)),
    quicksort: ((600_000, 7), (500, 7)),
    mandelbrot: ((120, 48, 4_000), (30, 12, 50)),
    life: ((64, 48, 300), (12, 9, 10)),
    crc32: ((1_500_000, 1), (1_000, 1)),
    e_digits: ((100_000,), (300,)),
    word_count: ((280_000,), (400,)),
    edit_distance: ((1_300,), (40,)),
    far_array: ((3_000_000,), (9_000,)),
    negative_array: ((3_000_000,), (9_000,)),
    fibonacci_sum: ((200_000,), (2_000,)),
    huge_power: ((19,), (12,)),
    lucas_lehmer: ((9_697,), (523,)),
    modular_power: ((150, 7**250 + 2), (5, 7**60 + 2)),
    packed_text: ((40_001, "pack my box with five dozen liquor jugs, and then some more"), (3, "stressed desserts")),
    state_machine: ((1_500_000,), (400,)),
    random_64: ((4_000_000,), (3_000,)),
    brainfuck: ((";!",), ("\x03\x0b",)),
}

for case, sizes in CASES.items():
    for folder, arguments in zip((HERE, HERE / "small"), sizes):
        for suffix, text in zip((".in", ".out"), case(*arguments)):
            (folder / (case.__name__.replace("_", "-") + suffix)).write_bytes(text.encode())
