export function treeCases(url) {}
