<?xml version="1.0" encoding="UTF-8"?>
<!-- An INVITE with no body, whose 200 must name the group and the agent. Then an ACK with the answer, and a BYE. -->
<scenario name="no body">
  <send retrans="500"><![CDATA[
    INVITE sip:hall@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:sipp@[local_ip]>;tag=[call_number]
    To: <sip:hall@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:sipp@[local_ip]:[local_port]>
    Max-Forwards: 70
    Content-Length: 0

  ]]></send>
  <recv response="200" rrs="true">
    <action>
      <ereg regexp="m=video 5004 RTP/AVP 31..c=IN IP4 239.192.1.1/1" search_in="body" check_it="true" assign_to="group"/>
      <ereg regexp="m=video 6000 RTP/AVP 31..c=IN IP4 192.0.2.1[^0-9]" search_in="body" check_it="true" assign_to="agent"/>
    </action>
  </recv>
  <Reference variables="group,agent"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=video 0 RTP/AVP 31
    m=video [media_port] RTP/AVP 31
    a=sendonly
  ]]></send>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Max-Forwards: 70
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
