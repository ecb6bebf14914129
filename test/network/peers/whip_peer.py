"""An encoder or a player made of aiortc, which shares nothing with the node. It prints a line of JSON for each event.

    whip_peer.py URL TOKEN [CLIP ...]

With clips it sends their packets as they are, over and over, and so like OBS it heeds no feedback. With none it plays.
An offer of VP8 names no SSRC, like the example in RFC 9725.
With OLD_FFMPEG set it calls itself FFmpeg and, like version 8.0, leaves ICE-CONTROLLING out of its checks.
At SIGTERM it closes its connection and then sends DELETE, as OBS does.
"""
import asyncio, fractions, hashlib, itertools, json, os, re, signal, sys, time, urllib.request

import aioice, av, numpy
from aiortc import MediaStreamTrack, RTCConfiguration, RTCPeerConnection, RTCRtpSender, RTCSessionDescription
from aiortc.mediastreams import MediaStreamError

url, token, *clips = sys.argv[1:]
RATE = 48000


def say(**event):
    print(json.dumps(event), flush=True)


def call(method, to, sdp=None):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/sdp"}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(urllib.request.Request(to, sdp and sdp.encode(), headers, method=method))


class Clip(MediaStreamTrack):
    def __init__(self, path):
        super().__init__()
        container = av.open(path)
        stream = container.streams[0]
        self.kind, self.codec = stream.type, stream.codec_context.name
        packets = [packet for packet in container.demux(stream) if packet.size]
        self.ticks = packets[1].duration if self.kind == "audio" else RATE // 30
        self.packets = enumerate(itertools.cycle(map(bytes, packets)))
        self.start = None

    async def recv(self):
        number, data = next(self.packets)
        self.start = self.start or time.monotonic()
        await asyncio.sleep(self.start + number * self.ticks / RATE - time.monotonic())
        packet = av.Packet(data)
        packet.pts, packet.time_base = number * self.ticks, fractions.Fraction(1, RATE)
        return packet


async def play(track):
    try:
        while track.kind == "video":
            frame = await track.recv()
            planes = frame.to_ndarray(format="yuv420p")
            middle = int(planes[frame.height // 2][frame.width // 2])
            say(picture=hashlib.md5(planes.tobytes()).hexdigest(), middle=middle, width=frame.width)
        while True:
            samples = numpy.concatenate([(await track.recv()).to_ndarray()[0][::2] for _ in range(5)])
            say(hz=int(numpy.argmax(abs(numpy.fft.rfft(samples))) * RATE / len(samples)))
    except MediaStreamError:
        pass


def forget_role():
    build = aioice.Connection.build_request

    def without_role(*args, **more):
        request = build(*args, **more)
        request.attributes.pop("ICE-CONTROLLING", None)
        return request

    aioice.Connection.build_request = without_role


async def main():
    stopping = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stopping.set)
    connection = RTCPeerConnection(RTCConfiguration(iceServers=[]))
    connection.on("track", play)
    connection.on("connectionstatechange", lambda: say(state=connection.connectionState))
    for clip in map(Clip, clips):
        codecs = RTCRtpSender.getCapabilities(clip.kind).codecs
        wanted = [codec for codec in codecs if codec.name.lower() in clip.codec]
        connection.addTransceiver(clip, "sendonly").setCodecPreferences(wanted)
    for kind in [] if clips else ["audio", "video"]:
        connection.addTransceiver(kind, "recvonly")
    await connection.setLocalDescription(await connection.createOffer())
    offer = connection.localDescription.sdp
    if any(clip.endswith(".ivf") for clip in clips):
        offer = re.sub(r"a=ssrc.*\n", "", offer)
    if "OLD_FFMPEG" in os.environ:
        offer = offer.replace("o=- ", "o=FFmpeg ")
        forget_role()
    answer = call("POST", url, offer)
    say(status=answer.status, location=answer.headers["Location"])
    await connection.setRemoteDescription(RTCSessionDescription(answer.read().decode(), "answer"))
    await stopping.wait()
    await connection.close()
    say(deleted=call("DELETE", answer.headers["Location"]).status)


asyncio.run(main())
