"""What a person does with a plot, independent of any GUI toolkit and of OpenGL.

A front end passes input to `gestures`, `hover` and `controls`, which change the `State`. Once a
frame it calls `Tasks.advance` and `State.advance`, and draws what `snapshot.take_snapshot`
returns.
"""
