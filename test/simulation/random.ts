const { floor, imul } = Math;

/** A seeded generator: a Weyl sequence through an integer hash. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = imul(seed, 0x2c1b3c6d);
  }

  next() {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number) {
    return this.next() < probability;
  }

  between(low: number, high: number) {
    return low + this.next() * (high - low);
  }

  below(count: number) {
    return floor(this.next() * count);
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }
}
