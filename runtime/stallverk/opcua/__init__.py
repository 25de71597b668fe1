"""What every OPC UA client and server here shares, and every use of asyncua's private names.

Only `login` may be imported by the executor. The others load asyncua or cryptography, which takes long.
"""
