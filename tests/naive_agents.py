"""The agent-based epidemic, written to be obvious: every case meets every susceptible person."""

import math

S, I, R, D = range(4)  # noqa: E741
PLACES, FIRST_CASES, MOVES, LUCK = range(4)


def bits(*path):
    """64 random bits for (seed, run, layer, ...): SplitMix64, each output keying the next."""
    word = 0
    for counter in path:
        word = (word + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        word ^= word >> 31
    return word


def uniform(*path):
    return (bits(*path) >> 11) / 2**53


class NaiveWorld:
    def __init__(self, *, susceptible, infected, size, seed, run, **rules):
        self.rules, self.size, self.key, self.turn = rules, size, (seed, run), 0
        people = self.people = range(susceptible + infected)
        self.x = [size[1] * uniform(*self.key, PLACES, 2 * person) for person in people]
        self.y = sorted(size[0] * uniform(*self.key, PLACES, 2 * person + 1) for person in people)
        self.state = []
        for person in people:
            chance = (infected - self.state.count(I)) / (len(people) - person)
            self.state.append(I if uniform(*self.key, FIRST_CASES, person) < chance else S)

    def step(self):
        if I not in self.state:
            return
        for person in self.people:
            if self.state[person] != D:
                angle = 2 * math.pi * (bits(*self.key, MOVES, self.turn, person) % 2**32) / 2**32
                self.x[person] = (self.x[person] + math.cos(angle)) % self.size[1]
                self.y[person] = (self.y[person] + math.sin(angle)) % self.size[0]
        cases = [person for person in self.people if self.state[person] == I]
        for person in self.people:
            luck = uniform(*self.key, LUCK, self.turn, person)
            if person in cases:
                if luck < self.rules["death"]:
                    self.state[person] = D
                elif luck < self.rules["death"] + self.rules["recovery"]:
                    self.state[person] = R
            elif self.state[person] == S:
                escape = 1.0
                for case in cases:
                    if self.in_contact(person, case):
                        escape *= 1 - self.rules["infection"]
                if luck >= escape:
                    self.state[person] = I
        self.turn += 1

    def in_contact(self, one, other):
        reach = {"cell": 0, "moore": 1}[self.rules["contact"]]
        for places, side in zip((self.y, self.x), self.size, strict=True):
            apart = abs(int(places[one]) - int(places[other]))
            if min(apart, side - apart) > reach:
                return False
        return True
