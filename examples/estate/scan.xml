<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE nmaprun>
<nmaprun scanner="nmap" args="nmap -sV -oX scan.xml 192.0.2.0/24" version="7.93" xmloutputversion="1.05">
  <host>
    <status state="up"/>
    <address addr="192.0.2.11" addrtype="ipv4"/>
    <address addr="00:00:5E:00:53:0B" addrtype="mac"/>
    <hostnames><hostname name="web-1.example.com" type="PTR"/></hostnames>
    <ports>
      <port protocol="tcp" portid="22"><state state="open"/><service name="ssh" product="OpenSSH" version="9.2p1"/></port>
      <port protocol="tcp" portid="443"><state state="open"/><service name="https" product="nginx" version="1.26.3"/></port>
    </ports>
  </host>
  <host>
    <status state="up"/>
    <address addr="192.0.2.12" addrtype="ipv4"/>
    <address addr="00:00:5E:00:53:0C" addrtype="mac"/>
    <hostnames><hostname name="web-2.example.com" type="PTR"/></hostnames>
    <ports>
      <port protocol="tcp" portid="22"><state state="open"/><service name="ssh" product="OpenSSH" version="9.2p1"/></port>
      <port protocol="tcp" portid="443"><state state="open"/><service name="https" product="nginx" version="1.22.1"/></port>
    </ports>
  </host>
  <host>
    <status state="up"/>
    <address addr="192.0.2.21" addrtype="ipv4"/>
    <ports>
      <port protocol="tcp" portid="22"><state state="open"/><service name="ssh" product="OpenSSH" version="8.7"/></port>
      <port protocol="tcp" portid="80"><state state="closed"/><service name="http"/></port>
      <port protocol="tcp" portid="5432"><state state="open"/><service name="postgresql" product="PostgreSQL DB" version="16.6"/></port>
    </ports>
  </host>
  <host>
    <status state="down"/>
    <address addr="192.0.2.40" addrtype="ipv4"/>
  </host>
  <host>
    <status state="up"/>
    <address addr="192.0.2.99" addrtype="ipv4"/>
    <address addr="00:00:5E:00:53:63" addrtype="mac"/>
    <ports>
      <port protocol="tcp" portid="23"><state state="open"/><service name="telnet"/></port>
      <port protocol="tcp" portid="9100"><state state="open"/><service name="jetdirect"/></port>
    </ports>
  </host>
  <runstats><finished exit="success"/></runstats>
</nmaprun>
