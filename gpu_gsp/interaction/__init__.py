"""What a person does with a plot, with no toolkit and no OpenGL in it.

A front end passes input to `gestures`, `hover`, `actions` and `controls`, which change the `State`.
Once a frame it calls `State.advance`, and draws what `snapshot.take_snapshot` returns.
"""
