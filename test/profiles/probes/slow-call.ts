/** Starts an aggregation that would take minutes, and gives the code with which it fails. */
export function slowCall({ shared }, options) {
  const spread = (name) => [
    { $addFields: { [name]: { $range: [0, 2000] } } },
    { $unwind: `$${name}` },
  ];
  const pipeline = [...spread('a'), ...spread('b'), ...spread('c'), { $count: 'n' }];
  return shared
    .collection('values')
    .aggregate(pipeline, options)
    .toArray()
    .catch(({ code }) => code);
}
