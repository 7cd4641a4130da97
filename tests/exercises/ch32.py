from tests.exercises.answers import instead, rewritten
from tests.exercises.lazy import solution

WRONG = {
    "X-32.1": [rewritten("x - step", "x + step"), rewritten("Simplex().project", "np.array")],
    "X-32.2": [instead(solution("X-32.1")), rewritten("x /= x.sum()", "pass")],
    "X-32.3": [instead(solution("X-32.2")), rewritten("momentum=0.85", "momentum=0")],
}
RIGHT = {"X-32.1": [instead(solution("X-32.3"))]}
