"""All that leans on Streamlit's private modules or its pages' markup. Check it at each upgrade."""
