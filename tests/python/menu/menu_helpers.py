"""Small tables for the tests, and a plain scorer that shares nothing with the planner."""

import csv
import io
import random
from itertools import pairwise

import openpyxl

from evodiv import menu

DISHES = """\
Dish,Meal,Price,Tags,Energy,Salt
Soup,Starter,1.0,vegetarian,100,1.5
Salad,Starter,1.5,vegetarian,150,0.25
Ham,Starter,2.0,meat,250,2
Stew,Main,3.0,meat,500,2
Pasta,Main,2.0,"vegetarian, gluten",450,1
Fish,Main,4.0,fish,350,0.5
Beans,Main,2.5,vegetarian,400,0.75
"""
LIMITS = """\
Type,Nutrient,Min,Max
daily,Energy,500,700
average,Salt,0,2
"""


def as_csv(rows):
    output = io.StringIO()
    csv.writer(output).writerows(rows)
    return output.getvalue()


def upload(name, content):
    return menu.Upload(name, content.encode() if isinstance(content, str) else content)


def tables(dishes=DISHES, limits=LIMITS, meals=None, **options):
    meals = meals and upload("meals.csv", meals)
    return menu.read(
        upload("dishes.csv", dishes), upload("limits.csv", limits), meals=meals, **options
    )


def random_tables(seed, sizes, options, leeway=0.25):
    """Meals of random dishes, with limits around what an average day provides."""
    rng = random.Random(seed)
    rows = [["Dish", "Meal", "Price", "Category", "Favourite", "A", "B"]]
    for meal, size in enumerate(sizes):
        for dish in range(size):
            numbers = [rng.randint(1, 30), rng.randint(0, 2), rng.randint(0, 1)]
            rows.append(
                [f"d{meal}-{dish}", f"m{meal}", *numbers, rng.randint(1, 19), rng.randint(1, 19)]
            )
    middle = 10 * len(sizes)
    limits = [
        ["Type", "Nutrient", "Min", "Max"],
        ["daily", "A", middle * (1 - leeway), middle * (1 + leeway)],
        ["average", "B", middle * (1 - leeway / 2), middle * (1 + leeway / 2)],
    ]
    meals = [["Meal", "Options", "Priority"]]
    meals += [[f"m{meal}", count, 1 + meal % 4] for meal, count in enumerate(options)]
    return tables(as_csv(rows), as_csv(limits), as_csv(meals))


def plain_score(given, names):
    """Return the daily and overall violations, the cost and the repetition of a menu."""
    by_name = {dish.name: dish for dish in given.dishes}
    n = len(names)
    served = []  # by meal and day, the dishes offered
    for meal in given.meals:
        first = sum(earlier.options for earlier in given.meals[: len(served)])
        served.append([[by_name[x] for x in day[first : first + meal.options]] for day in names])

    def squared_miss(intake, limit, days):
        outside = max(0, days * limit.low - intake, intake - days * limit.high)
        return (outside / (days * (limit.low + limit.high) / 2)) ** 2 if outside > 1e-9 else 0

    daily = overall = 0
    for option in range(max(meal.options for meal in given.meals)):
        for index, limit in enumerate(given.limits):
            intakes = [
                sum(meal[day][option % len(meal[day])].amounts[index] for meal in served)
                for day in range(n)
            ]
            if limit.daily:
                daily += 1e6 * sum(squared_miss(intake, limit, 1) for intake in intakes)
            else:
                overall += squared_miss(sum(intakes), limit, n)

    def level(gaps, ceiling, low, high):
        gap = min([ceiling, *gaps])
        return low + (1 - (gap + 1 - gaps.count(gap) / n) / n) * (high - low - 0.1)

    repetition = 0
    for meal, days in zip(given.meals, served, strict=True):
        servings = [(day, dish) for day, offered in enumerate(days) for dish in offered]
        dish_gaps = [
            min(later - day, 21 if dish.favourite else 28)
            for dish in {dish for _, dish in servings}
            for day, later in pairwise(day for day, other in servings if other == dish)
        ]
        category_gaps = [
            later - day
            for category in ("1", "2")
            for day, later in pairwise(day for day, dish in servings if category in dish.categories)
        ]
        power = meal.priority
        repetition += level(dish_gaps, n + 1, 10 ** (power + 2), 10 ** (power + 3))
        repetition += level(
            category_gaps, 4, 10 ** (power - 2) if power > 1 else 0, 10 ** (power - 1)
        )
    return daily, overall, sum(by_name[x].price for day in names for x in day), repetition


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    output = io.BytesIO()
    book.save(output)
    return upload("book.xlsx", output.getvalue())
