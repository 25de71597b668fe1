// A PLC for the OPC UA driver's tests. Arguments: a port, a folder for its certificates, how many
// namespaces come before its own, and the clients' certificates that it trusts.
// Each line on standard input is [node, value, status]. Each write by a client is a line on standard output.
const path = require("node:path");
const readline = require("node:readline");
const ua = require("node-opcua");

async function main(port, folder, padding) {
  const certificates = new ua.OPCUACertificateManager({ rootFolder: folder });
  const server = new ua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: certificates,
    userCertificateManager: new ua.OPCUACertificateManager({ rootFolder: path.join(folder, "users") }),
    securityPolicies: ["None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map(
      (name) => ua.SecurityPolicy[name],
    ),
    userManager: { isValidUser: (name, password) => name === "rack" && password === "lösen ord" },
    serverCapabilities: { operationLimits: { maxNodesPerRead: 4, maxNodesPerWrite: 2 } },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  for (let n = 0; n < Number(padding); n++) space.registerNamespace(`urn:padding:${n}`);
  const namespace = space.registerNamespace("urn:plc");
  const tell = (message) => console.log(JSON.stringify(message));
  const nodes = {};
  const add = (name, dataType, value, access) => {
    const node = namespace.addVariable({
      organizedBy: space.rootFolder.objects,
      nodeId: `s=${name}`,
      browseName: name,
      dataType,
      valueRank: Array.isArray(value) ? 1 : -1,
      accessLevel: access,
      userAccessLevel: access,
    });
    const arrayType = Array.isArray(value) ? ua.VariantArrayType.Array : ua.VariantArrayType.Scalar;
    node.setValueFromSource({ dataType, arrayType, value });
    const write = node.writeAttribute.bind(node);
    node.writeAttribute = (context, request, callback) => {
      const data = request.value;
      const isBare = !data.sourceTimestamp && !data.serverTimestamp;
      const [old, range] = [node.readValue().value.value, request.indexRange];
      if (range?.isDefined()) {
        if (data.value.value[0] !== old[range.value]) tell([`${name} ${range}`, data.value.value[0], isBare]);
      } else if (String(data.value.value) !== String(old) || !isBare) tell([name, data.value.value, isBare]);
      if (name === "welded") data.value.value = true;
      return write(context, request, callback);
    };
    nodes[name] = node;
  };
  for (const name of ["a", "b", "fixed"]) add(name, "Boolean", false, "CurrentRead");
  for (const name of ["x", "y", "z", "welded"]) add(name, "Boolean", false, "CurrentRead | CurrentWrite");
  add("number", "Int16", 1, "CurrentRead | CurrentWrite");
  add("word", "Int16", 0x0100, "CurrentRead | CurrentWrite");
  add("bits", "Boolean", [false, false, false, true], "CurrentRead | CurrentWrite");
  add("words", "UInt32", [0, 0x80000000], "CurrentRead");
  await server.start();
  await Promise.all(
    process.argv.slice(5).map((file) => certificates.trustCertificate(require("node:fs").readFileSync(file))),
  );
  tell(["ready", server.certificateFile, true]);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [name, value, status] = JSON.parse(line);
    if (name === "sessions") {
      tell([name, server.engine.cumulatedSessionCount, true]);
      continue;
    }
    if (!nodes[name]) add(name, "Boolean", false, "CurrentRead");
    nodes[name].setValueFromSource({ dataType: "Boolean", value }, ua.StatusCodes[status]);
  }
  process.exit(0);
}

main(...process.argv.slice(2));
