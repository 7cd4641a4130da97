from tests.exercises.answers import edited, instead, rewritten
from tests.exercises.lazy import solution

WRONG = {
    "X-29.1": [rewritten(", 0, 1)", ", None, None)"), edited(lambda x, *_: x.T)],
    "X-29.2": [instead(solution("X-29.1")), rewritten("2e-4, 20", "1e-2, 20")],
    "X-29.3": [instead(solution("X-29.2")), rewritten("eps / (eps + np", "1 / (eps + np")],
}
RIGHT = {"X-29.1": [rewritten("k / (k + 3)", "0"), edited(lambda x, *_: x.ravel())]}
