"""A visitor that speaks Streamlit's protocol and draws nothing. Two cores cannot run fifty browsers."""

import asyncio
import secrets

import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg


class LightVisitor:
    def __init__(self, server):
        self._address, self._page, self._poll = f"ws://127.0.0.1:{server.port}/_stcore/stream", "", None
        self.elements, self._values = [], {}

    async def __aenter__(self):
        cookie = {"Cookie": f"erb_browser={secrets.token_hex(16)}"}
        self._socket = await websockets.connect(
            self._address, max_size=None, open_timeout=300, ping_interval=None, additional_headers=cookie
        )
        await self.run()
        return self

    async def __aexit__(self, *_):
        await self._socket.close()

    async def run(self, press=None, fragment=""):
        message = BackMsg()
        state = message.rerun_script
        state.page_name, state.fragment_id, state.is_auto_rerun = self._page, fragment, bool(fragment)
        state.context_info.url = "http://127.0.0.1/"
        for key, value in self._values.items():
            state.widget_states.widgets.add(id=key, **value)
        if press:
            state.widget_states.widgets.add(id=self._widget("button", press), trigger_value=True)
        self._values = {}
        await self._socket.send(message.SerializeToString())
        drawn = []
        while True:
            reply = ForwardMsg.FromString(await self._socket.recv())
            kind = reply.WhichOneof("type")
            if kind == "new_session":
                drawn = []
            elif kind == "delta" and reply.delta.HasField("new_element"):
                drawn.append(element := reply.delta.new_element)
                assert not element.HasField("exception") and element.alert.format != element.alert.ERROR, element
            elif kind == "auto_rerun":
                self._poll = reply.auto_rerun.interval, reply.auto_rerun.fragment_id
            elif kind == "script_finished" and reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                if reply.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                    self.elements = drawn
                return

    def _widget(self, kind, label):
        return next(getattr(e, kind).id for e in self.elements if getattr(e, kind).label == label)

    @property
    def headline(self):
        return next(e.markdown.body for e in self.elements if e.markdown.body.startswith("####")).replace("\\", "")

    async def choose(self, label, start):
        options = next(e.selectbox.options for e in self.elements if e.selectbox.label == label)
        self._values[self._widget("selectbox", label)] = {
            "string_value": next(o for o in options if o.startswith(start))
        }
        await self.run()

    async def wait_for_a_plan(self):
        while self.headline.startswith(("#### So far", "#### Planning")):
            pause, fragment = self._poll or (0.5, "")
            await asyncio.sleep(pause)
            await self.run(fragment=fragment)

    async def go_to(self, page):
        self._page = page
        await self.run()
