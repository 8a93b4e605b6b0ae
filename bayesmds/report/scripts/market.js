// Shares and reach, as results/market.py has them, from the arrays of results/choosers.py.
//
// A scenario is {group, offered, place}: a group's number, a flag for each product, and the new
// product's coordinates or null. The new product comes last in every list.
import { unpack } from "./arrays.js";

const MOST_SAMPLED = 200000;
const TAIL = 0.05;

export class Market {
  static async open(content) {
    const market = Object.assign(new Market(), content);
    const opened = async ([name, packed]) => [name, await unpack(packed)];
    market.arrays = Object.fromEntries(
      await Promise.all(Object.entries(content.arrays).map(opened)),
    );
    market.groups = await Promise.all(content.groups.map((group) => market.opened(group)));
    if (market.rule === "logit") {
      const { values } = market.arrays.liking;
      for (let k = 0; k < values.length; k++) values[k] = Math.exp(values[k]);
    }
    return market;
  }

  /** A group's judges in order of person, so that the sampling is of people. */
  async opened(group) {
    const [weights, chances] = await Promise.all([group.weights, group.chances].map(unpack));
    const person = (judge) => this.arrays.persons.at(0, judge);
    const judges = Array.from({ length: this.judges }, (_, judge) => judge)
      .filter((judge) => weights.at(0, judge) * chances.at(0, judge) > 0)
      .sort((a, b) => person(a) - person(b));
    return {
      ...group,
      judges: Int32Array.from(judges),
      weights: Float64Array.from(judges, (judge) => weights.at(0, judge) * chances.at(0, judge)),
      chances: Float64Array.from(judges, (judge) => chances.at(0, judge)),
      ends: Uint8Array.from(
        judges,
        (judge, k) => person(judge) !== person(judges[k + 1] ?? -1) || k === judges.length - 1,
      ),
    };
  }

  /** Each product's share with its limits, and its change from the printed share. */
  shares({ group, offered, place }) {
    const key = JSON.stringify([group, offered, place]);
    if (this.last?.key !== key)
      this.last = { key, found: this.sharesIn({ group, offered, place }) };
    return this.last.found;
  }

  sharesIn(scenario) {
    const group = this.groups[scenario.group];
    const printed = group.shares.map(([share, lower, upper]) => ({ share, lower, upper }));
    if (!scenario.place && scenario.offered.every(Boolean)) {
      return printed.map((each) => ({ ...each, change: 0 }));
    }
    const count = this.labels.length;
    const rule = this.rule === "logit" ? chancesOfFirst : firstChoices;
    const found = this.averaged(scenario, count + 1, rule);
    // With only some of the draws, the plain market's shares are a little off. So would these be.
    const plain = { group: scenario.group, offered: this.labels.map(() => true), place: null };
    group.plain ??= this.averaged(plain, count + 1, rule).map(({ share }) => share);
    const mended = found.map(({ share }, k) => {
      const before = group.plain[k];
      return k < count && before > 0
        ? share + (printed[k].share - before) * Math.min(share / before, 1)
        : share;
    });
    const total = mended.reduce((a, b) => a + b);
    const size = Math.min(this.resamples, MOST_SAMPLED / count);
    return found.slice(0, count + Boolean(scenario.place)).map((each, k) => {
      const share = total > 0 ? mended[k] / total : 0;
      const offered = k === count || scenario.offered[k];
      const limits = size && offered && share < 1 - 1e-9 ? limitsOf(each, share, size) : {};
      return { share, ...limits, change: share - (printed[k]?.share ?? 0) };
    });
  }

  /** The share of people for whom a range, given as a flag for each product, has something. */
  reach(scenario, range) {
    const name = this.labels.filter((_, k) => range[k]).join(" + ");
    const { ranges = {} } = this.groups[scenario.group];
    if (!scenario.place && scenario.offered.every(Boolean) && Object.hasOwn(ranges, name)) {
      const [share, lower, upper] = ranges[name];
      return { share, lower, upper };
    }
    const rule = { picks: picksOne, logit: chanceOfTopTwo }[this.rule] ?? inTopTwo;
    const [found] = this.averaged(scenario, 1, (values, weight, sums) => {
      sums[0] += weight * rule(values, range);
    });
    return {
      share: found.share,
      ...(this.resamples ? limitsOf(found, found.share, this.resamples) : {}),
    };
  }

  /**
   * For each of `width` figures, its mean `share` and each draw's Beta distribution.
   *
   * `add(values, weight, sums)` adds what one judge gives, by their liking for all that is offered.
   * A Beta has the mean and variance of the Bayesian bootstrap, with its half a person at 0 and 1.
   */
  averaged({ group, offered, place }, width, add) {
    const { judges, weights, chances, ends } = this.groups[group];
    const { liking, offered: had } = this.arrays;
    const count = this.labels.length;
    const absent = this.rule === "logit" ? 0 : -Infinity;
    const draws = place ? this.draws : liking.draws;
    const values = new Float64Array(count + 1).fill(absent);
    const own = new Float64Array(width);
    const found = Array.from({ length: width }, () => ({ share: 0, betas: [] }));
    for (let draw = 0; draw < draws; draw++) {
      const newcomer = place && this.newcomerIn(draw, place);
      const [sums, crossed, squares] = [0, 1, 2].map(() => new Float64Array(width));
      const start = liking.start(draw);
      let [total, totalSquares, person] = [0, 0, 0];
      for (let row = 0; row < judges.length; row++) {
        const judge = judges[row];
        const at = start + judge * liking.perJudge;
        const hadAt = judge * had.perJudge;
        for (let k = 0; k < count; k++) {
          values[k] = offered[k] && had.values[hadAt + k] ? liking.values[at + k] : absent;
        }
        if (newcomer) values[count] = newcomer(judge);
        add(values, weights[row], own);
        person += weights[row];
        if (!ends[row]) continue;
        // Someone who may not belong to the group adds that doubt too.
        const doubt = 2 / chances[row] - 1;
        for (let k = 0; k < width; k++) {
          if (own[k] === 0) continue;
          sums[k] += own[k];
          crossed[k] += doubt * own[k] * person;
          squares[k] += doubt * own[k] * own[k];
          own[k] = 0;
        }
        total += person;
        totalSquares += doubt * person * person;
        person = 0;
      }
      found.forEach((each, k) => {
        const mean = (sums[k] + 0.5) / (total + 1);
        const spread = squares[k] - 2 * mean * crossed[k] + mean * mean * totalSquares;
        const halves = 0.5 * (mean ** 2 + (1 - mean) ** 2);
        const variance = (Math.max(spread, 0) + halves) / ((total + 1) * (total + 2));
        const size = Math.max((mean * (1 - mean)) / variance - 1, 1);
        each.share += sums[k] / (total || 1) / draws;
        each.betas.push([mean * size, (1 - mean) * size]);
      });
    }
    return found;
  }

  /** A function that gives each judge's liking for a new product, under one draw. */
  newcomerIn(draw, place) {
    const { form, softening, categories, centre, unit, powers } = this.newcomer;
    const { rest, gains, points, weights, situations, cuts, coefficients } = this.arrays;
    const terms = powers.map((each) =>
      each.reduce((term, power, dim) => term * ((place[dim] - centre[dim]) / unit) ** power, 1),
    );
    const levels = Array.from({ length: coefficients.perDraw / terms.length }, (_, situation) =>
      terms.reduce((sum, term, k) => sum + term * coefficients.at(draw, situation, k), 0),
    );
    const [restAt, gainAt, pointAt, weightAt, cutAt] = [rest, gains, points, weights, cuts].map(
      (each) => each.start(draw),
    );
    const [product, rooted, logit] = [form === "product", form === "rooted", this.rule === "logit"];
    return (judge) => {
      let nearness = 0;
      for (let dim = 0; dim < place.length; dim++) {
        const own = points.values[pointAt + judge * points.perJudge + dim];
        const gap = own - place[dim];
        const weight = weights.values[weightAt + judge * weights.perJudge + dim];
        nearness += weight * (product ? own * place[dim] : -gap * gap);
      }
      if (rooted) nearness = -Math.sqrt(softening * softening - nearness);
      const level = levels[levels.length > 1 ? situations.values[judge] : 0];
      const gain = gains.values[gainAt + judge * gains.perJudge];
      const value = rest.values[restAt + judge * rest.perJudge] + gain * (nearness + level);
      if (!categories.length) return logit ? Math.exp(value) : value;
      let [low, high] = [0, cuts.width];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (cuts.values[cutAt + middle] < value) low = middle + 1;
        else high = middle;
      }
      return categories[low];
    };
  }
}

/** Ties are shared equally. */
function firstChoices(values, weight, sums) {
  let best = -Infinity;
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    if (values[k] > best) {
      best = values[k];
      count = 1;
    } else if (values[k] === best) count++;
  }
  if (best === -Infinity) return;
  for (let k = 0; k < values.length; k++) if (values[k] === best) sums[k] += weight / count;
}

function chancesOfFirst(odds, weight, sums) {
  let total = 0;
  for (let k = 0; k < odds.length; k++) total += odds[k];
  for (let k = 0; total && k < odds.length; k++) sums[k] += (weight * odds[k]) / total;
}

function picksOne(values, range) {
  for (let k = 0; k < values.length; k++) if (range[k] && values[k] > 0) return 1;
  return 0;
}

/** The chance that one of a range is among the first two, with ties by lot. */
function inTopTwo(values, range) {
  let best = -Infinity;
  for (let k = 0; k < values.length; k++) if (range[k] && values[k] > best) best = values[k];
  let [above, tied, others] = [0, 0, 0];
  for (let k = 0; k < values.length; k++) {
    if (values[k] > best) above++;
    if (values[k] === best) tied++;
    if (values[k] === best && !range[k]) others++;
  }
  if (best === -Infinity || above > 1) return 0;
  const second = above ? 1 : Math.max(others - 1, 0) / Math.max(tied - 1, 1);
  return 1 - (others / tied) * second;
}

function chanceOfTopTwo(odds, range) {
  let [total, others, missed] = [0, 0, 0];
  for (let k = 0; k < odds.length; k++) {
    total += odds[k];
    if (!range[k]) others += odds[k];
  }
  for (let k = 0; k < odds.length; k++) {
    if (range[k] || !odds[k]) continue;
    missed += (odds[k] / total) * (total > odds[k] ? (others - odds[k]) / (total - odds[k]) : 1);
  }
  return total ? 1 - missed : 0;
}

/** The 90% limits of a mixture of Betas, moved with its mean to `share`. */
function limitsOf(found, share, size) {
  const beta = d3.randomBeta.source(d3.randomLcg(0.5));
  const times = Math.ceil(size / found.betas.length);
  const drawn = new Float64Array(times * found.betas.length);
  found.betas.forEach(([a, b], draw) => {
    const next = beta(a, b);
    for (let k = 0; k < times; k++) drawn[draw * times + k] = next();
  });
  drawn.sort();
  const end = (tail) => drawn[Math.round(tail * (drawn.length + 1)) - 1] + share - found.share;
  return {
    lower: Math.max(Math.min(end(TAIL), share), 0),
    upper: Math.min(Math.max(end(1 - TAIL), share), 1),
  };
}
