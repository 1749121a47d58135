"""What every layer needs: errors, notes, safe files and the kernel decorator."""
