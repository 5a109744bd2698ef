// For Jest: gives the source the oldest version of each peer. The tests keep the usual ones as their clients.
const path = require('node:path');
const { dependencies } = require('./peers-oldest/package.json');

const SOURCE = path.join(__dirname, '../../../src');

module.exports = (request, options) => {
  const isPeer = Object.keys(dependencies).some((name) => `${request}/`.startsWith(`${name}/`));
  const basedir = isPeer && options.basedir.startsWith(SOURCE) ? path.join(__dirname, 'peers-oldest') : options.basedir;
  return options.defaultResolver(request, { ...options, basedir });
};
