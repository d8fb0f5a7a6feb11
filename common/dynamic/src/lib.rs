//! AND/OR search for andor with bounds maintained at every node: soft arc consistency and LP.
