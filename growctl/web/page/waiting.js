"use strict";
const PAUSE_MILLISECONDS = 2000;

// Loads a page again once the database is back. A <meta> refresh would do nothing where the address has a zoom after its #.
async function look() {
  const answer = await fetch("/metrics", { method: "HEAD" }).catch(() => null);
  if (answer?.ok) location.reload();
  else setTimeout(look, PAUSE_MILLISECONDS);
}

setTimeout(look, PAUSE_MILLISECONDS);
