// Keeps the chosen schedule in the page's address, as in `#makespan=26.5&algorithm=anneal&fronts=1a2b3c4d`.

class Address {
  // The `checksum` of the page's data tells when the file has been written anew, and an old choice no longer applies.
  constructor(fronts, checksum) {
    Object.assign(this, { fronts, checksum });
  }

  // Return the point of a front that the address names, or null if it names none or is from another version of the
  // page.
  read(usualFront) {
    const given = new URLSearchParams(location.hash.slice(1));
    const makespan = Number.parseFloat(given.get("makespan"));
    if (Number.isNaN(makespan) || (given.get("fronts") ?? this.checksum) !== this.checksum) return null;
    const front = this.fronts.find(({ name }) => name === given.get("algorithm")) ?? usualFront;
    return cheapestBy(front, Math.max(makespan, front.pieces[0].left));
  }

  // Put a point of a front into the address, without adding to the browser's history.
  write({ front, makespan }) {
    const choice = new URLSearchParams({ makespan, algorithm: front.name, fronts: this.checksum });
    try {
      history.replaceState(null, "", `#${choice}`);
    } catch (error) {
      if (error.name !== "SecurityError") throw error; // A page that is shown within another may have no address.
    }
  }
}
