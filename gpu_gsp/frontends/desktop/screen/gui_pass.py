"""Draw Dear ImGui's lists of triangles through moderngl."""

import ctypes
from typing import Any

from slimgui import imgui

from gpu_gsp.render.gl.shaders import compile_program


class GuiPass:
    """Keeps the textures that Dear ImGui asks for, and one buffer for all its vertices."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._program = compile_program(context, "gui.vert", "gui.frag")
        self._vertices, self._indices = (context.buffer(reserve=1, dynamic=True) for _ in range(2))
        content = [(self._vertices, "2f 2f 4f1", "position", "uv", "tint")]
        self._triangles = context.vertex_array(
            self._program, content, self._indices, imgui.INDEX_SIZE
        )
        self._textures: dict[int, Any] = {}
        flags = imgui.BackendFlags
        imgui.get_io().backend_flags |= flags.RENDERER_HAS_TEXTURES | flags.RENDERER_HAS_VTX_OFFSET

    def draw(self, data: imgui.DrawData, size: tuple[int, int]) -> None:
        """Draw over the whole of a framebuffer of that size."""
        for texture in data.textures or ():
            self._update(texture)
        context, (_, height) = self._context, size
        context.viewport = 0, 0, *size
        context.enable_only(context.BLEND)
        self._program["framebuffer"] = size
        for part in data.commands_lists:
            skipped = -1
            _fill(self._indices, part.idx_buffer_data, part.idx_buffer_size * imgui.INDEX_SIZE)
            for command in part.commands:
                if skipped != command.vtx_offset * imgui.VERTEX_SIZE:  # Indices have just 16 bits.
                    skipped = command.vtx_offset * imgui.VERTEX_SIZE
                    length = part.vtx_buffer_size * imgui.VERTEX_SIZE - skipped
                    _fill(self._vertices, part.vtx_buffer_data + skipped, length)
                left, top, right, bottom = map(int, command.clip_rect)
                if command.elem_count and left < right and top < bottom:
                    context.scissor = left, height - bottom, right - left, bottom - top
                    self._textures[command.tex_ref.get_tex_id()].use(0)
                    self._triangles.render(vertices=command.elem_count, first=command.idx_offset)
        context.scissor = None

    def _update(self, wanted: imgui.TextureData) -> None:
        status = wanted.status
        if status == imgui.TextureStatus.WANT_CREATE:
            texture = self._context.texture((wanted.width, wanted.height), 4)
            self._textures[texture.glo] = texture
            wanted.set_tex_id(texture.glo)
        if status in (imgui.TextureStatus.WANT_CREATE, imgui.TextureStatus.WANT_UPDATES):
            self._textures[wanted.get_tex_id()].write(wanted.get_pixels())
            wanted.set_status(imgui.TextureStatus.OK)
        elif status == imgui.TextureStatus.WANT_DESTROY and wanted.unused_frames:
            self._textures.pop(wanted.get_tex_id()).release()
            wanted.set_tex_id(0)
            wanted.set_status(imgui.TextureStatus.DESTROYED)


def contents_of(data: imgui.DrawData) -> object:
    """Return a value that equals another frame's only if both draw the same."""
    if any(texture.status != imgui.TextureStatus.OK for texture in data.textures or ()):
        return object()
    return [
        (
            ctypes.string_at(part.vtx_buffer_data, part.vtx_buffer_size * imgui.VERTEX_SIZE),
            [(command.elem_count, command.clip_rect) for command in part.commands],
        )
        for part in data.commands_lists
    ]


def _fill(buffer: Any, address: int, size: int) -> None:
    if size:
        buffer.orphan(size)
        buffer.write((ctypes.c_char * size).from_address(address))
