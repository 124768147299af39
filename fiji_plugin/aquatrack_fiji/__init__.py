"""The library behind Plugins > AquaTrack. Jython 2.7.

Every command gets a Jython of its own, with its own copy of these modules. A call on an object of another command, such
as a video's stack, switches the thread to that command's Jython. So import our modules only at the top of a file, and
do not test the class of an object that another command may have made.
"""
