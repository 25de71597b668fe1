# Written by 'stallverk accounts'.
format: 1
anonymous: viewer
accounts:
  "signaller":
    role: operator
    hash: "$argon2id$v=19$m=65536,t=3,p=4$D8sGTCHMO7v4tPK/J9bSXw$BnohvpHdD0gYqdv4SsKP4Z+POw6YOmMTkyQlsaFnrsA"
