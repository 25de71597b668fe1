# What the service runs. Relative paths start from this file's folder.
# After an edit of the station or the map: systemctl reload stallverk
# After a change here: stallverk check --site /etc/stallverk/site.yaml && systemctl restart stallverk
format: 1
station: passing-loop            # a file, or a bundled name
io: passing-loop                 # this map is for `stallverk field`; make yours with `stallverk io skeleton`
state: /var/lib/stallverk        # retained state and the journal; the service can write nowhere else
journal_size: 256MB

opcua: opc.tcp://127.0.0.1:4840  # or off
web: 127.0.0.1:8080
metrics: 127.0.0.1:9464          # /health and /metrics
# modbus: 127.0.0.1:5030         # for HMIs without OPC UA; read-only
# modbus_registers: registers.csv  # from `stallverk export registers`
# To listen beyond loopback, make an account first:
#   sudo -u stallverk stallverk accounts add NAME --role operator --access /var/lib/stallverk/access
# access: /var/lib/stallverk/access

# priority: 40                   # real-time priority for the scan alone, from 1 to 49
