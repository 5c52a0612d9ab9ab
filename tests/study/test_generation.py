import json
import math
from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotsizer import Instance, solve
from lotstudy.config.family import Source
from lotstudy.config.study import read_families, read_settings
from lotstudy.core.naming import digest
from lotstudy.generation.capacities import JITTER
from lotstudy.generation.instances import Slice, read_instances, write_instances
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams


def draw(replicate=1, **parameters):
    return Instance.from_dict(standard(Parameters(**parameters), Streams(7, replicate)))


def test_capacities_are_distinct_with_gcd_w_and_near_their_nominal_sizes():
    for gcd, types, replicate in product([1, 2, 3, 5, 10, 20, 40], [2, 3, 4], range(25)):
        capacities = [c.capacity for c in draw(replicate, gcd=gcd, container_types=types, demands=0).containers]
        assert (math.gcd(*capacities), len(set(capacities))) == (gcd, types)
        for n, capacity in enumerate(capacities):
            nominal = 80 + n * 120 / (types - 1)
            assert abs(capacity - nominal) <= JITTER * nominal + 2.5 * gcd


def test_a_single_container_holds_w():
    assert [container.capacity for container in draw(gcd=7, container_types=1).containers] == [7]


@given(st.integers(1, 99), st.sampled_from([1, 4, 40]), st.integers(1, 4))
def test_w_and_n_change_the_containers_alone(replicate, gcd, types):
    varying = {"price_variation": 0.2, "holding_variation": 0.3, "freight_variation": 0.1, "demand_pattern": "lumpy"}
    one, other = draw(replicate, **varying), draw(replicate, gcd=gcd, container_types=types, **varying)
    assert one.model_dump(exclude={"containers"}) == other.model_dump(exclude={"containers"})


@given(st.integers(1, 99), st.integers(0, 30))
def test_ordered_windows_never_nest_and_keep_all_else(replicate, width):
    free, ordered = draw(replicate, window_width=width), draw(replicate, window_width=width, windows="ordered")
    assert not ordered.nested
    assert [(d.quantity, d.latest) for d in ordered.demands] == [(d.quantity, d.latest) for d in free.demands]
    assert sorted(d.earliest for d in ordered.demands) == sorted(d.earliest for d in free.demands)
    assert all(d.latest - d.earliest <= width for d in (*free.demands, *ordered.demands))


def test_patterns_shape_the_deadlines():
    def due(pattern):
        return Counter(d.latest for d in draw(periods=12, demands=6000, demand_pattern=pattern).demands)

    assert all(400 < count < 600 for count in due("uniform").values())
    assert due("seasonal")[1] > 6 * due("seasonal")[7] > 0
    assert len(due("lumpy")) == 3


def test_quantities_and_costs_keep_to_their_ranges():
    instance = draw(demands=300, min_quantity=3, max_quantity=5, unit_cost=10, price_variation=0.1, setup_variation=0)
    assert {demand.quantity for demand in instance.demands} == {3, 4, 5}
    assert 9 <= min(instance.unit_cost) < max(instance.unit_cost) <= 11
    assert instance.setup_cost == 300
    assert len(draw(periods=10, demands_per_period=2.5).demands) == 25


def test_freight_regimes():
    flat, discount = ([c.cost / c.capacity for c in draw(freight=kind).containers] for kind in ("flat", "discount"))
    assert flat == [4, 4, 4]
    assert discount[0] > discount[1] > discount[2]


def stored(path, grid, count, seed=1):
    write_instances(Slice(source=Source(family="f", seed=seed, grid=grid), start=0, stop=count, origin=""), path)
    return {line.instance_id: line.content for line in read_instances(path)}


def test_an_instance_and_its_id_do_not_depend_on_the_rest_of_the_grid(tmp_path):
    few = stored(tmp_path / "a", {"gcd": [20]}, 2)
    many = stored(tmp_path / "b", {"periods": [12, 24], "gcd": [1, 20], "demands": [48]}, 12)
    assert len(many) == 12
    assert few.items() <= many.items()
    assert set(few.values()).isdisjoint(stored(tmp_path / "c", {"gcd": [20]}, 2, seed=2).values())


def test_published_seeds_keep_their_instances(tmp_path):
    """A change here changes the instances behind every number that users have published."""
    assert list(stored(tmp_path / "a", {}, 1, seed=2014)) == ["f-26928cf4c1b84e"]
    (line,) = read_instances(tmp_path / "a")
    assert digest(json.loads(line.instance), 24) == "2c73cd1573941b4b1f05e04c"


def test_a_trend_changes_the_prices_alone():
    plain = draw(periods=13, unit_cost=10)
    prices = {}
    for trend in "rising", "falling", "seasonal", "promotions":
        instance = draw(periods=13, unit_cost=10, price_trend=trend, price_swing=0.2)
        assert instance.model_dump(exclude={"unit_cost"}) == plain.model_dump(exclude={"unit_cost"})
        prices[trend] = instance.unit_cost
    assert [prices[trend][::6] for trend in ("rising", "falling")] == [(10, 11, 12), (10, 9, 8)]
    assert prices["seasonal"][::3] == (10, 12, 10, 8, 10)
    assert set(prices["promotions"]) == {8, 10}


@given(st.integers(1, 99), st.sampled_from([1, 5]))
def test_a_finer_unit_counts_the_same_goods(replicate, gcd):
    kilograms, grams = (draw(replicate, gcd=gcd, unit_size=size, price_trend="rising") for size in (1, 0.001))
    assert [d.quantity // 1000 for d in grams.demands] == [d.quantity for d in kilograms.demands]
    assert grams.gcd == gcd
    assert [1000 * price for price in grams.unit_cost] == pytest.approx(kilograms.unit_cost)
    assert 1000 * grams.holding_cost == pytest.approx(kilograms.holding_cost)
    for fine, whole in zip(grams.containers, kilograms.containers, strict=True):
        assert fine.capacity / 1000 == pytest.approx(whole.capacity, abs=2.5 * gcd)
        assert fine.cost == pytest.approx(whole.cost, rel=0.15)


def test_a_generator_keeps_its_own_key_and_a_plug_in_its_name_when_a_release_adds_the_same(study):
    study.write(
        "mine.py",
        """
        from lotstudy.generation.standard import standard

        def boxes(parameters, streams, *, unit_size: int, price_trend=0.5):
            return standard(parameters, streams) | {"unit_cost": unit_size * price_trend}

        def auto(instance):
            raise NotImplementedError
        """,
    )
    study.family("f", generator="mine.py:boxes", algorithms=["mine.py:auto"], grid={"unit_size": 12, "price_trend": 2})
    (family,) = read_families(read_settings({}))
    write_instances(Slice(source=family.source, start=0, stop=1, origin=""), study.path / "a")
    (line,) = read_instances(study.path / "a")
    assert json.loads(line.instance)["unit_cost"] == 24


def test_the_wider_keys_leave_the_rest_of_an_instance_as_it_is():
    wider = {"products": 3, "product_spread": 0.5, "product_setup_cost": 40, "initial_stock": 100, "storage": 500}
    wider |= {"available": 9, "dispatch_cost": 7, "vehicles": 2}
    plain, wide = draw(), draw(**wider)
    assert set(wide.extensions) == set(Parameters(**wider).extensions) - {"initial_stock"}
    assert [(d.quantity, d.earliest, d.latest) for d in wide.demands] == [
        (d.quantity, d.earliest, d.latest) for d in plain.demands
    ]
    assert (wide.setup_cost, wide.containers[0].cost) == (plain.setup_cost, plain.containers[0].cost)
    assert list(wide.initial_stocks.values()) == [34, 33, 33]
    assert {demand.product for demand in wide.demands} == {"P1", "P2", "P3"}
    assert len({product.unit_cost for product in wide.products if 1.5 <= product.unit_cost <= 4.5}) == 3
    assert [vehicle.capacity for vehicle in wide.vehicles] == [50, 100]


def test_order_rules_leave_the_rest_as_it_is_and_a_lead_time_leaves_a_plan():
    rules = {"size_spread": 0.5, "lead_time": 2, "receipts": 3, "safety_stock": 4, "minimum_order": 30}
    rules |= {"maximum_order": 900, "pack_size": 6, "backlog_cost": 2, "products": 2}
    plain, ruled = draw(products=2), draw(**rules)
    assert set(ruled.extensions) == set(Parameters(**rules).extensions)
    assert (ruled.demands, ruled.containers, ruled.goods) == (plain.demands, plain.containers, plain.goods)
    assert solve(draw(periods=6, demands=9, lead_time=3)).status == "optimal"


def test_skew_makes_a_few_products_popular_and_spreads_the_prices_around_their_mean():
    even, skewed = (draw(products=400, demands=4000, popularity_skew=skew, price_skew=skew) for skew in (0, 1))
    first = [sum(demand.product == "P1" for demand in instance.demands) for instance in (even, skewed)]
    assert first == pytest.approx([10, 4000 / sum(1 / rank for rank in range(1, 401))], abs=60)
    prices = [product.unit_cost for product in skewed.products]
    assert (sum(prices) / 400, sorted(prices)[200]) == pytest.approx((3, 3 / 1.65), rel=0.2)
    assert [product.holding_cost for product in skewed.products] == pytest.approx([p / 3 for p in prices], rel=1e-3)
    assert {product.unit_cost for product in even.products} == {3}


def test_rounding_down_keeps_the_freight():
    for true, rounded in zip(draw(gcd=1).containers, draw(gcd=1, round_down_to=20).containers, strict=True):
        assert (rounded.capacity, rounded.cost) == (true.capacity // 20 * 20, true.cost)


def test_the_unavoidable_cost_is_the_optimum_when_only_prices_count():
    free = {"setup_cost": 0, "holding_cost": 0, "freight_rate": 0, "price_variation": 0.9, "periods": 6, "demands": 9}
    for replicate, (products, stock) in enumerate(product([1, 3], [0, 120, 900])):
        instance = draw(replicate, products=products, product_spread=0.5, initial_stock=stock, **free)
        assert instance.unavoidable_cost == pytest.approx(solve(instance, "mip").cost)
