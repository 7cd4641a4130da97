from tests.exercises.answers import edited, instead, rewritten
from tests.exercises.lazy import solution

WRONG = {
    "X-31.1": [rewritten("budget // 21", "1"), edited(lambda plan, *_: (plan[0], plan[1][::-1]))],
    "X-31.2": [instead(solution("X-31.1")), instead(solution("X-31.3"))],
    "X-31.3": [instead(solution("X-31.2")), rewritten("sizes - time,", "sizes - 2 * time,")],
}
RIGHT = {"X-31.1": [lambda land: lambda fly, seconds, budget: land(fly, 0.8 * seconds, budget)]}
